"""Saving a job's finished batches, and going on from them."""
