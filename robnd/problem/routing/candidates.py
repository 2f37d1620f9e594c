"""Each demand's cheapest simple paths."""

import heapq
import math
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csgraph, csr_array

from robnd.errors import InputError
from robnd.problem.network import Demand, Network, directions

Path = tuple[int, ...]  # lane numbers, from source to target
_TIE = 1e-9


class PathFinder:
    def __init__(self, network: Network, count: int) -> None:
        self._count = count
        self._node = {node.name: i for i, node in enumerate(network.nodes)}
        self._link = {link.name: e for e, link in enumerate(network.links)}
        self._network, links = network, len(network.links)
        self._price = [link.unit_price for link in network.links] * 2
        ends = np.array([(self._node[e.source], self._node[e.target]) for e in network.links])
        arcs = ends if network.link_model == "directed" else np.concatenate([ends, ends[:, ::-1]])
        self._tail, self._head = arcs.T
        lanes = links if network.link_model == "undirected" else len(arcs)
        self._arc_lane = np.arange(len(arcs)) % lanes
        # In a sparse matrix a zero means no arc, so free links get a price too small to matter.
        self._arc_price = np.maximum(self._price, 1e-13 * (max(self._price) or 1))[self._arc_lane]
        self._graph, self._lane_into = self._matrix()

    def candidates(self, demand: Demand) -> list[Path]:
        """The demand's candidate paths, cheapest first."""
        hops = demand.max_hops or math.inf
        source, target = self._node[demand.source], self._node[demand.target]
        if demand.paths:
            listed = (self._listed(demand, path) for path in demand.paths)
            found = [path for path in dict.fromkeys(listed) if len(path) <= hops]
        else:
            found = self._unlimited(source, target)
            if any(len(path) > hops for path in found):
                found = self._limited(source, target, int(hops))
        if not found:
            within = f" of at most {hops} links: raise its hop limit" if demand.max_hops else ""
            raise InputError(
                f"{demand.place}Demand {demand.name} has no path "
                f"from {demand.source} to {demand.target}"
                f"{within or ': add a link that joins them'}, or remove the demand."
            )
        return self._ranked(found)[: self._count]

    def _listed(self, demand: Demand, names: tuple[str, ...]) -> Path:
        lanes, links = [], self._network.links
        path = [links[self._link[name]] for name in names]
        for link, leads_back in zip(path, directions(demand.source, path), strict=True):
            if leads_back and self._network.link_model == "directed":
                raise InputError(
                    f"{demand.place}A listed path of {demand.name} takes link {link.name} against "
                    "its direction: mend the path, or change instance.link_model."
                )
            lanes.append(int(self._arc_lane[self._link[link.name] + leads_back * len(links)]))
        return tuple(lanes)

    def _cost(self, path: Iterable[int]) -> float:
        return math.fsum(self._price[link] for link in path)

    def _ranked(self, paths: list[Path]) -> list[Path]:
        """By price, and in the given order where prices tie."""
        keyed, level = [], -math.inf
        for price, place in sorted((self._cost(path), i) for i, path in enumerate(paths)):
            if price - level > _TIE * price:
                level = price
            keyed.append((level, place))
        return [paths[place] for _, place in sorted(keyed)]

    def _matrix(self) -> tuple[csr_array, dict[tuple[int, int], int]]:
        """The graph, where a parallel arc passes through a node of its own, and each arc's link."""
        size, weights, lane_into = len(self._node), {}, {}
        arcs = zip(self._tail.tolist(), self._head.tolist(), self._arc_lane.tolist(), strict=True)
        for (tail, head, link), price in zip(arcs, self._arc_price, strict=True):
            if (tail, head) in weights:
                weights[tail, size] = weights[size, head] = price / 2
                lane_into[size, head] = link
                size += 1
            else:
                weights[tail, head] = price
                lane_into[tail, head] = link
        rows, columns = np.array(list(weights), np.int32).T
        return csr_array((list(weights.values()), (rows, columns)), (size, size)), lane_into

    def _unlimited(self, source: int, target: int) -> list[Path]:
        _, trees = csgraph.yen(self._graph, source, target, self._count, return_predecessors=True)
        found = []
        for before in trees:
            steps, at = [], target
            while at != source:
                steps.append((int(before[at]), at))
                at = steps[-1][0]
            found.append(tuple(self._lane_into[s] for s in steps[::-1] if s in self._lane_into))
        return found

    def _limited(self, source: int, target: int, hops: int) -> list[Path]:
        """Yen's method over arcs, with a search that counts hops."""
        found: list[Path] = []
        first = self._cheapest(source, target, hops, self._arc_price)
        queue = [(0.0, first)] if first else []
        while queue and len(found) < self._count:
            _, path = heapq.heappop(queue)
            found.append(path)
            prices = self._arc_price.copy()
            for i, arc in enumerate(path):
                spur = self._tail[arc]
                prices[[p[i] for p in found if p[:i] == path[:i]]] = np.inf
                prices[self._head == spur] = np.inf
                if rest := self._cheapest(spur, target, hops - i, prices):
                    entry = (self._cost(self._arc_lane[[*path[:i], *rest]]), path[:i] + rest)
                    if entry not in queue:
                        heapq.heappush(queue, entry)
        return [tuple(self._arc_lane[list(path)].tolist()) for path in found]

    def _cheapest(self, source: int, target: int, hops: int, prices: np.ndarray) -> Path:
        """The arcs of the cheapest path of at most `hops` arcs, or none (Bellman-Ford)."""
        left = np.full((hops + 1, len(self._node)), np.inf)
        left[:, target] = 0
        for h in range(hops):
            np.minimum.at(left[h + 1], self._tail, prices + left[h, self._head])
        if left[hops, source] == np.inf:
            return ()
        arcs: list[int] = []
        while source != target:
            hops = int(np.argmin(left[: hops + 1, source]))  # the fewest hops, so never a loop
            onward = prices + left[hops - 1, self._head]
            arcs.append(int(np.argmin(np.where(self._tail == source, onward, np.inf))))
            source, hops = self._head[arcs[-1]], hops - 1
        return tuple(arcs)
