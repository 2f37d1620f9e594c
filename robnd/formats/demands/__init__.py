"""The tables of demands, and of their paths and bands."""
