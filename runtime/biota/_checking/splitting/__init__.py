"""The chance of an outcome too rare for plain runs, by copying the runs that come nearest to it."""
