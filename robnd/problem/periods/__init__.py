"""How the periods depend on each other, and what one of them costs given the others."""
