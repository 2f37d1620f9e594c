"""What is worked out from a stored plan: checks, replays, comparisons and exports."""
