"""Trimming: capacity is taken away, and demands are rerouted until nothing overflows any more."""
