"""Where a stored plan sends each demand in each state."""

import heapq
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from functools import cache, cached_property, lru_cache

from robnd.store.stored_run import StoredRun
from robnd.verify.stored_rows import records
from robnd.verify.topology import Carried, Lane, Route, Topology

LaneShares = dict[Lane, float]  # of one demand; none if it is lost
Down = frozenset[str]  # links
NOTHING: Down = frozenset()


class Forwarding(ABC):
    """In one period."""

    def __init__(self, topology: Topology, period: int) -> None:
        self.topology = topology
        self.routes = topology.routes(period)

    @abstractmethod
    def shares(self, route: Route, down: Down = NOTHING) -> LaneShares: ...

    @cached_property
    def carried(self) -> Carried:
        """Without a failure."""
        found: Carried = defaultdict(dict)
        for name, route in self.routes.items():
            for lane, share in self.shares(route).items():
                found[lane][name] = route.volume * share
        return found

    def hit(self, down: Down) -> list[str]:
        """The demands whose traffic usually takes one of these links."""
        return list(dict.fromkeys(name for link in sorted(down) for name in self._users[link]))

    def changed(self, down: Down) -> Carried:
        """The lanes that carry other traffic than without a failure."""
        found: Carried = {}
        for name in self.hit(down):
            route = self.routes[name]
            before = self.shares(route)
            now = self.shares(route, down)
            for lane, _ in before.items() ^ now.items():
                if lane not in found:
                    found[lane] = dict(self.carried[lane])
                found[lane].pop(name, None)
                if lane in now:
                    found[lane][name] = route.volume * now[lane]
        return found

    @cached_property
    def _users(self) -> dict[str, list[str]]:
        found = defaultdict[str, list[str]](list)
        for (link, _), volumes in self.carried.items():
            found[link] += volumes
        return found


def forwarding(result: StoredRun, topology: Topology, period: int) -> Forwarding:
    if result.summary["routing"] == "igp":
        return _ByIgp(result, topology, period)
    return _OnPaths(topology, period)


class _OnPaths(Forwarding):
    def shares(self, route: Route, down: Down = NOTHING) -> LaneShares:
        paths = route.paths if self.topology.has_dedicated_backups else [route.path_in(down) or []]
        return dict.fromkeys(self.topology.lanes(route.source, *paths), 1.0)


class _ByIgp(Forwarding):
    def __init__(self, result: StoredRun, topology: Topology, period: int) -> None:
        super().__init__(topology, period)
        absent = topology.offers.out_of_use[period]
        metrics = tuple(
            (row["link"], row["metric"])
            for row in records(result, "metrics")
            if row["metric"] and row["link"] not in absent
        )
        self._paths = shortest_paths(topology, metrics)

    def shares(self, route: Route, down: Down = NOTHING) -> LaneShares:
        return self._paths.shares(route.source, route.target, down)


NextHops = dict[str, list[tuple[str, Lane]]]  # by node, the farthest from the target first


class ShortestPaths:
    """Under the metrics of the links that take part."""

    def __init__(self, topology: Topology, metrics: dict[str, int]) -> None:
        self._into: dict[str, list[tuple[str, Lane, int]]] = defaultdict(list)
        for tail, arcs in topology.arcs.items():
            for head, lane in (arc for arc in arcs if arc[1][0] in metrics):
                self._into[head].append((tail, lane, metrics[lane[0]]))
        self.next_hops = cache(self._next_hops)
        self.shares = cache(self._shares)

    def _next_hops(self, target: str, down: Down) -> NextHops:
        distance = {target: 0}
        found = dict[str, list]()
        queue = [(0, target)]
        leading_on: NextHops = {target: []}
        while queue:
            here, node = heapq.heappop(queue)
            if node in found:
                continue
            found[node] = leading_on[node]
            for tail, lane, metric in self._into[node]:
                if lane[0] not in down and here + metric <= distance.get(tail, math.inf):
                    if here + metric < distance.get(tail, math.inf):
                        distance[tail] = here + metric
                        leading_on[tail] = []
                        heapq.heappush(queue, (here + metric, tail))
                    leading_on[tail].append((node, lane))
        return dict(reversed(found.items()))

    def _shares(self, source: str, target: str, down: Down) -> LaneShares:
        waiting = {source: 1.0}
        found = dict[Lane, float]()
        for node, hops in self.next_hops(target, down).items():
            if node not in waiting:
                continue
            for head, lane in hops:
                found[lane] = waiting[node] / len(hops)
                waiting[head] = waiting.get(head, 0.0) + found[lane]
        return found


@lru_cache(maxsize=1)
def shortest_paths(topology: Topology, metrics: tuple[tuple[str, int], ...]) -> ShortestPaths:
    """Periods that have the same links share them."""
    return ShortestPaths(topology, dict(metrics))
