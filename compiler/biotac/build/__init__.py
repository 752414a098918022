"""Building: C source to a cached, loaded shared library."""
