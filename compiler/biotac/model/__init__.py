"""The typed, immutable model that every later stage reads."""
