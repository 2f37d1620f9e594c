"""The bands, how they follow from rules or from measurements, and the worst case on a lane."""
