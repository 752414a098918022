"""Checking a model."""
