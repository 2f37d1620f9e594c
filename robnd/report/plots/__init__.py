"""One function for each plot. `robnd.plots` names the public ones."""
