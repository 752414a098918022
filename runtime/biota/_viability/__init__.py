"""Risks of extinction and decline, for one scenario or several side by side."""
