"""Reading: bytes to YAML nodes that know their line and column."""
