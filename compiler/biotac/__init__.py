"""Biota's compiler: YAML text to a loaded C kernel. Private; users import `biota`."""

__version__ = "0.1.0"
