"""Routing by the IGP: shortest paths under the links' metrics, split equally at each node."""
