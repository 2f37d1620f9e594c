"""A user's own operators, ants and algorithms: what they see, and how they are found and run."""
