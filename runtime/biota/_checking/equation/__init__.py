"""The master equation of a model with few likely states, solved with a bound on what is left out."""
