"""The lower bounds, and when each of them is worked on."""
