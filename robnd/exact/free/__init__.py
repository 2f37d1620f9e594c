"""Models and bounds that hold for all admissible paths, and do not list them."""
