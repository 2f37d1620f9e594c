"""Ants with local search, and beside them mod-RINS and the work on the bound."""
