"""The actors of a run, and how work is handed out to them."""
