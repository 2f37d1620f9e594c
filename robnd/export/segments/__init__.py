"""A plan's paths as policies for segment routing, in the terms of RFC 9256."""
