"""One job: its settings, and how it is run into its folder."""
