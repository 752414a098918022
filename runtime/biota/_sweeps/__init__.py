"""Outputs over many sets of parameters and initial values."""
