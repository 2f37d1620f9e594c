"""A plan of the user's own, which may have been made for another input."""
