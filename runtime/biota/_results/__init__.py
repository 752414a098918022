"""Runs, their statistics, and the files and plots made from them."""
