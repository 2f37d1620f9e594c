"""Cheapest paths under costs that change from one search to the next, with nothing to compile."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.routing.graph import Graph


class CheapestPaths:
    """A cost is [lanes], and endless for a lane that may not be taken."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._nodes = len(graph.arc_start) - 1
        # A matrix cannot hold parallel arcs, so each arc is a vertex between its two nodes.
        arcs = np.arange(len(graph.lane))
        self._matrix = csr_array(
            (
                np.zeros(2 * len(arcs)),
                ints(np.append(self._nodes + arcs, graph.head)),
                ints(np.append(graph.arc_start, len(arcs) + 1 + arcs)),
            ),
            shape=(self._nodes + len(arcs),) * 2,
        )

    def costs_from(self, source: int, cost: Floats) -> Floats:
        """[nodes]."""
        return self._search(source, cost)[0][: self._nodes]

    def lanes(self, ends: Ints, cost: Floats) -> list[int]:
        """From the target back to the source. There are none if no way is left."""
        source, target = ends
        _, previous = self._search(source, cost)
        found = []
        while (vertex := previous[target]) >= 0:
            found.append(int(self._graph.lane[vertex - self._nodes]))
            target = previous[vertex]
        return found

    def _search(self, source: int, cost: Floats) -> tuple[Floats, np.ndarray]:
        self._matrix.data[: len(self._graph.lane)] = cost[self._graph.lane]
        return csgraph.dijkstra(self._matrix, indices=source, return_predecessors=True)
