"""The network as arcs, its states, and the paths over it."""
