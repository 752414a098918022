"""Exact stochastic simulation of populations, compiled from a YAML model."""
