"""Simulated annealing over a fixed set of paths."""
