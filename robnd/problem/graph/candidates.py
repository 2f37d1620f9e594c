"""Each demand's cheapest admissible paths."""

import heapq
import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from robnd.errors import InputError
from robnd.problem.arrays import floats, ints, starts
from robnd.problem.graph.arcs import Graph, graph_of, scratch_for
from robnd.problem.graph.named_paths import left_out_hint
from robnd.problem.graph.shortest import DELAY_FIT, NO_ROOM, distances, limited_path
from robnd.problem.network import Demand, Network, directions

Path = tuple[int, ...]  # lane numbers, from source to target
_TIE = 1e-9


class PathFinder:
    def __init__(self, network: Network, count: int, stretch: float | None = None) -> None:
        self._count = count
        self._stretch = stretch
        self._node = {node.name: i for i, node in enumerate(network.nodes)}
        self._link = {link.name: e for e, link in enumerate(network.links)}
        self._network = network
        links = len(network.links)
        self._price = [link.unit_price for link in network.links] * 2
        self._transit = [link.transit for link in network.links] * 2
        ends = np.array([(self._node[e.source], self._node[e.target]) for e in network.links])
        arcs = ends if network.link_model == "directed" else np.concatenate([ends, ends[:, ::-1]])
        self._tail, self._head = arcs.T
        lanes = links if network.link_model == "undirected" else len(arcs)
        self._arc_lane = np.arange(len(arcs)) % lanes
        # In a sparse matrix a zero means no arc, so free links get a price too small to matter.
        self._arc_price = np.maximum(self._price, 1e-13 * (max(self._price) or 1))[self._arc_lane]
        self._graph, self._lane_into = self._matrix()
        self._arcs = self._graph_of_arcs()
        self._scratch = scratch_for(self._arcs)

    def candidates(self, demand: Demand) -> list[Path]:
        """The demand's candidate paths, cheapest first."""
        if demand.candidates:
            return [self.lanes(demand, path) for path in demand.candidates]
        source = self._node[demand.source]
        target = self._node[demand.target]
        if demand.paths:
            found = self.listed(demand)
        else:
            found = self._unlimited(source, target)
            if not all(self._is_within(demand, path) for path in found):
                found = self._limited(source, target, self._hops(demand), self.max_delay(demand))
        if not found:
            raise self._no_path(demand)
        return self._ranked(found)[: self._count]

    def listed(self, demand: Demand) -> list[Path]:
        """Those that are within its limits."""
        listed = dict.fromkeys(self.lanes(demand, path) for path in demand.paths)
        return [path for path in listed if self._is_within(demand, path)]

    def max_delay(self, demand: Demand) -> float:
        stretched = self._stretch * self._least_delay(demand) if self._stretch else math.inf
        return min(stretched, math.inf if demand.max_delay is None else demand.max_delay)

    def _hops(self, demand: Demand) -> int:
        return min(demand.max_hops or len(self._node), len(self._node))

    def _is_within(self, demand: Demand, path: Path) -> bool:
        most = self.max_delay(demand) * DELAY_FIT
        return len(path) <= self._hops(demand) and (most == math.inf or self._delay(path) <= most)

    def _delay(self, path: Path) -> float:
        return sum(self._transit[lane] for lane in path)

    def _least_delay(self, demand: Demand) -> float:
        return self._least_delays[self._node[demand.target], self._node[demand.source]]

    @cached_property
    def _least_delays(self) -> np.ndarray:
        graph = graph_of(self._network)
        return distances(graph, graph.delay)

    def _no_path(self, demand: Demand) -> InputError:
        start = (
            f"{demand.place}Demand {demand.name} has no path "
            f"from {demand.source} to {demand.target}"
        )
        hops = f" of at most {demand.max_hops} links" if demand.max_hops else ""
        hint = left_out_hint(self._network.left_out)
        if self.max_delay(demand) < math.inf and (least := self._quickest(demand)) < math.inf:
            key = "its max_delay" if self.max_delay(demand) == demand.max_delay else "max_stretch"
            return InputError(
                f"{start}{hops} within a delay of {self.max_delay(demand):g}. The least is "
                f"{least:g}: raise {key}, or remove the demand.{hint}"
            )
        mend = f"{hops}: raise its hop limit" if hops else ": add a link that joins them"
        return InputError(f"{start}{mend}, or remove the demand.{hint}")

    def _quickest(self, demand: Demand) -> float:
        """The least delay of a path that is admissible but for its delay."""
        if demand.paths:
            found = [self.lanes(demand, path) for path in demand.paths]
        else:
            ends = (self._node[demand.source], self._node[demand.target])
            delays = np.array(self._transit)
            arcs = self._cheapest(*ends, self._hops(demand), delays[self._arc_lane])
            found = [tuple(self._arc_lane[list(arcs)])]
        within = (path for path in found if 0 < len(path) <= self._hops(demand))
        return min(map(self._delay, within), default=math.inf)

    def lanes(self, demand: Demand, names: tuple[str, ...]) -> Path:
        lanes = []
        links = self._network.links
        path = [links[self._link[name]] for name in names]
        for link, leads_back in zip(path, directions(demand.source, path), strict=True):
            if leads_back and self._network.link_model == "directed":
                raise InputError(
                    f"{demand.place}A path of {demand.name} takes link {link.name} against "
                    "its direction: mend the path, or change instance.link_model."
                )
            lanes.append(int(self._arc_lane[self._link[link.name] + leads_back * len(links)]))
        return tuple(lanes)

    def _cost(self, path: Iterable[int]) -> float:
        return math.fsum(self._price[link] for link in path)

    def _ranked(self, paths: list[Path]) -> list[Path]:
        """By price, and in the given order where prices tie."""
        keyed = []
        level = -math.inf
        for price, place in sorted((self._cost(path), i) for i, path in enumerate(paths)):
            if price - level > _TIE * price:
                level = price
            keyed.append((level, place))
        return [paths[place] for _, place in sorted(keyed)]

    def _matrix(self) -> tuple[csr_array, dict[tuple[int, int], int]]:
        """The graph, where a parallel arc passes through a node of its own, and each arc's link."""
        size = len(self._node)
        weights = {}
        lane_into = {}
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
            steps = []
            at = target
            while at != source:
                steps.append((int(before[at]), at))
                at = steps[-1][0]
            found.append(tuple(self._lane_into[s] for s in steps[::-1] if s in self._lane_into))
        return found

    def _limited(self, source: int, target: int, hops: int, delay: float) -> list[Path]:
        """Yen's method over arcs, with a search that counts hops and delay."""
        found: list[Path] = []
        first = self._within(source, target, hops, delay, self._arc_price)
        queue = [(0.0, first)] if first else []
        while queue and len(found) < self._count:
            _, path = heapq.heappop(queue)
            found.append(path)
            prices = self._arc_price.copy()
            for i, arc in enumerate(path):
                spur = self._tail[arc]
                prices[[p[i] for p in found if p[:i] == path[:i]]] = np.inf
                prices[self._head == spur] = np.inf
                left = delay - self._delay(tuple(self._arc_lane[list(path[:i])]))
                if rest := self._within(spur, target, hops - i, left, prices):
                    entry = (self._cost(self._arc_lane[[*path[:i], *rest]]), path[:i] + rest)
                    if entry not in queue:
                        heapq.heappush(queue, entry)
        return [tuple(self._arc_lane[list(path)].tolist()) for path in found]

    def _within(
        self, source: int, target: int, hops: int, delay: float, prices: np.ndarray
    ) -> Path:
        if delay == math.inf:
            return self._cheapest(source, target, hops, prices)
        arcs = np.empty(len(self._node), np.int32)
        limits = (hops, float(delay))
        while True:
            count = limited_path(
                self._arcs, prices.copy(), (int(source), target), limits, self._scratch, arcs
            )
            if count != NO_ROOM:
                return tuple(arcs[: max(count, 0)].tolist())
            self._scratch = scratch_for(self._arcs, 4 * len(self._scratch.arc))

    def _graph_of_arcs(self) -> Graph:
        """Each arc is a lane of its own."""
        order = np.argsort(self._tail, kind="stable")
        by_node = starts(np.bincount(self._tail, minlength=len(self._node)))
        ends = (ints(self._tail[order]), ints(self._head[order]))
        delays = np.array(self._transit)
        return Graph(
            by_node, *ends, ints(order), ints(self._arc_lane), floats(delays[self._arc_lane])
        )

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
            source = self._head[arcs[-1]]
            hops = hops - 1
        return tuple(arcs)
