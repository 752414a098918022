"""One module for each peer. Its `methods(network, sbml)` sets a model up, and names its exact methods.

A method takes a number of runs, and gives the last counts of each.
"""
