"""Modules, their prices, and the cheapest purchases for given loads."""
