"""SNDlib's two formats, and its networks that are built in."""
