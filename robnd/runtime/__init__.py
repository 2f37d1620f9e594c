"""Where actors and tasks run: on Ray, or in this process. It knows nothing of plans or tables."""
