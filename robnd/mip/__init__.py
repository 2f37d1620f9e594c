"""The model builder, the compact models, and one adapter for each solver."""
