"""What is said and shown of a plan: words, tables, plots and pages."""
