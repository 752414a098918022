"""The numerical method behind `biota.networks`."""
