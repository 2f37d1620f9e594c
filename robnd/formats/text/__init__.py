"""Text files, places in them, and the values of single cells."""
