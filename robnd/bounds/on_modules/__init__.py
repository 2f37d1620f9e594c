"""Bounds from a model of the modules alone, which hold for all admissible paths."""
