"""Sends measured or random traffic through a plan."""
