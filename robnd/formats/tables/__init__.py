"""What all tables share: a header, columns with their meanings and units, and a mapping."""
