"""Paths: the candidates, and how sets of them are laid out as arrays."""
