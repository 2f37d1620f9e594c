"""The paper's ant and its pheromone, which the other ants build on."""
