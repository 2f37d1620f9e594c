"""Ruin and recreate: demands are taken out, and put back on the cheapest paths there now are."""
