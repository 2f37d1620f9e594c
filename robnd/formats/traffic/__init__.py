"""Measured traffic."""
