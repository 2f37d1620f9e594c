"""The pheromone, the ants and their local search: compiled kernels over arrays."""
