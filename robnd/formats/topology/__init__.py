"""The tables of nodes, links, modules and risk groups."""
