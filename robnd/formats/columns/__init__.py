"""What a header says of its column, and the units of the numbers under it."""
