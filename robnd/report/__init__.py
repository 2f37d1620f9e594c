"""report.html for a run and for a sweep: one file that works offline."""
