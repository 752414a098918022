"""Equilibria of a model's mean field, and their stability."""
