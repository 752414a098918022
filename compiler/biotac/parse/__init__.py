"""Parsing: the text of expressions and effects to syntax trees."""
