"""Many jobs in one folder."""
