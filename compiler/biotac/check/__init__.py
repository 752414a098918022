"""Checking: YAML nodes to a model whose names, shapes and indices are sound."""
