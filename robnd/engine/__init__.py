"""Runs any algorithm: start-up, the clock, the workers, checkpoints and results."""
