"""The main loop of each algorithm."""
