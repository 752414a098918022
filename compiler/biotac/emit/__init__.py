"""Emitting: a plan to C source."""
