"""The run folder, and what reads or shows it."""
