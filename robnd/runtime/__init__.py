"""Where the ants, the colony and the exact jobs run: on Ray, or in this process."""
