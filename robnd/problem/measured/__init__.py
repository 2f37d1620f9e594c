"""Instances that are fitted to measured traffic, and how a fit is judged."""
