"""Fitting a model's mean field to observations. `fitter.py` shows every stage."""
