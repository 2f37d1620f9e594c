"""A second model, which rechecks a run folder and shares no code with the evaluation."""
