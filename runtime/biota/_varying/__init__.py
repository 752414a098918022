"""The values that checks, fits and sweeps vary: their names, their ranges, and which must be whole."""
