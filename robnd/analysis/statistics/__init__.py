"""Sets the variants of a search side by side, over instances and seeds."""
