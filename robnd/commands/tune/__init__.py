"""`robnd tune`: searches for the values of some keys, with Optuna."""
