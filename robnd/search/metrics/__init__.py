"""The search for the IGP's metrics, and for the links that take part in it."""
