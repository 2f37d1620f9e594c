"""The algorithm of D'Andreagiovanni, Krolikowski and Pulaj."""
