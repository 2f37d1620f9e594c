"""Writes a plan or a table to files for people and for other programs."""
