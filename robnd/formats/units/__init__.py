"""Units as people write them in headers, cells and notes."""
