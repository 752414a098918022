"""Analysis: a checked model to the plan of its kernel."""
