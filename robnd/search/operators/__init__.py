"""The operators of the local search, one to a file."""
