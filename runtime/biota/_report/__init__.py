"""HTML: the page that `biota report` writes, and what a notebook shows."""
