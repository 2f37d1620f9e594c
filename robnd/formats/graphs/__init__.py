"""NetworkX graphs and graph files, read as tables."""
