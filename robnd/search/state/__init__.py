"""The one state of the search over any paths. It can price a move, make it and undo it."""
