"""Routing on explicit paths: a working path for each demand, and its backups."""
