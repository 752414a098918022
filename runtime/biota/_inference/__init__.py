"""Stochastic fits: a particle filter, MCMC over it, and ABC for tables of summaries."""
