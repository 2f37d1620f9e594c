"""The planning problem: network, scenario, candidate paths, worst-case loads and plans."""
