"""The hybrid's ants, which improve a plan before they report it, and their colonies."""
