"""The run folder: its schemas, writing, reading, and migrations from earlier formats."""
