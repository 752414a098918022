"""Carrying out a job's batches on a Dask cluster."""
