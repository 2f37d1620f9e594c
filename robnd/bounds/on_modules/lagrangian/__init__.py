"""The Lagrangian bound, which knows that a demand is not split."""
