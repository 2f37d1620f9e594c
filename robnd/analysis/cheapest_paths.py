"""Cheapest paths under costs that change from one search to the next, with nothing to compile."""

import math

import numpy as np
from scipy.sparse import csgraph, csr_array

from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.instance import Instance


class CheapestPaths:
    """A cost is [lanes], and endless for a lane that may not be taken."""

    def __init__(self, instance: Instance) -> None:
        graph = instance.graph
        nodes = len(instance.network.nodes)
        links = instance.network.links
        # A matrix cannot hold parallel arcs, so each arc is a vertex between its two nodes.
        vertices = nodes + np.arange(len(graph.lane))
        backward = ints(np.append(graph.head, vertices)), ints(np.append(vertices, graph.tail))
        shape = (nodes + len(vertices),) * 2
        self._matrix = csr_array((np.zeros(2 * len(vertices)), backward), shape)
        self._lanes = graph.lane[self._matrix.indices[: len(vertices)] - nodes]  # of its entries
        self._leaving: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
        for arc in np.argsort([links[link].name for link in graph.lane_link[graph.lane]]):
            self._leaving[graph.tail[arc]].append((int(graph.lane[arc]), int(graph.head[arc])))

    def costs_to(self, target: int, cost: Floats) -> Floats:
        """[nodes]."""
        self._matrix.data[: len(self._lanes)] = cost[self._lanes]
        return csgraph.dijkstra(self._matrix, indices=target)[: len(self._leaving)]

    def lanes(self, ends: Ints, cost: Floats) -> list[int]:
        """None if no way is left. Costs are above 0, and the links' names break ties."""
        node, target = ends.tolist()
        if self._is_shut_in(node, cost):
            return []
        away = self.costs_to(target, cost)
        found = []
        while 0 < away[node] < math.inf:
            onward = [cost[lane] + away[head] for lane, head in self._leaving[node]]
            lane, node = self._leaving[node][onward.index(min(onward))]
            found.append(lane)
        return found

    def _is_shut_in(self, node: int, cost: Floats) -> bool:
        """In a full network many are, and need no search."""
        return all(cost[lane] == math.inf for lane, _ in self._leaving[node])
