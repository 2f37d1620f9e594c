"""Bounds from a model with one variable for each candidate path."""
