"""From a run folder back to the state of its run."""
