"""The links, paths and failures of a run folder, read without the search's code."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from robnd.store.stored_run import StoredRun
from robnd.store.views import column, records, rows
from robnd.verify.stored_links import StoredLinks, has_existing

Lane = tuple[str, bool]  # a link, and whether it is the way back over a bidirected one
Carried = dict[Lane, dict[str, float]]  # the demands on each, with their volumes


class Route(NamedTuple):
    source: str
    target: str
    volume: float
    paths: list[list[str]]  # the working path, and then the backups

    def path_in(self, down: Collection[str]) -> list[str] | None:
        """The first that is up."""
        return next(filter(frozenset(down).isdisjoint, self.paths), None)


class Topology:
    def __init__(self, result: StoredRun) -> None:
        self._result, self.offers = result, StoredLinks(result)
        self.links, extendable = self.offers.links, set(column(result, "modules", "link"))
        self.has_dedicated_backups = result.summary["backup"] == "dedicated"
        self.arcs: dict[str, list[tuple[str, Lane]]] = defaultdict(list)
        for name, link in self.links.items():
            if name in extendable or has_existing(link):
                self.arcs[link["source"]].append((link["target"], (name, False)))
                if link["link_model"] != "directed":
                    back = name, link["link_model"] == "bidirected"
                    self.arcs[link["target"]].append((link["source"], back))

    def failures(self, kind: str) -> dict[str, frozenset[str]]:
        """By their names, each with the links that it takes down."""
        down = defaultdict(set, {f"link {name}": {name} for name in self.links})
        for name, link in self.links.items() if kind == "nodes" else ():
            down[f"node {link['source']}"].add(name)
            down[f"node {link['target']}"].add(name)
        for group, name in rows(self._result, "risk_groups"):
            down[f"group {group}"].add(name)
        return {} if kind == "none" else {name: frozenset(links) for name, links in down.items()}

    def routes(self, period: int) -> dict[str, Route]:
        """Of the demands that are routed. Under the IGP, they have no paths."""
        paths = {row["demand"]: [row["links"]] for row in records(self._result, "routing", period)}
        for row in sorted(records(self._result, "backups", period), key=lambda row: row["rank"]):
            paths[row["demand"]].append(row["links"])
        if self._result.summary["routing"] == "igp":
            paths = {name: [] for name in column(self._result, "paths", "demand")}
        return {
            name: Route(row["source"], row["target"], row["volume"], paths[name])
            for row in records(self._result, "demands", period)
            if (name := row["demand"]) in paths
        }

    def walk(self, source: str, path: Sequence[str]) -> Iterator[tuple[Lane, str | None]]:
        """Each lane, and the node that it leads to. That is None if the link cannot be taken."""
        at = source
        for link in (self.links[name] for name in path):
            leads_back = at != link["source"]
            is_sound = not leads_back or (at == link["target"] and link["link_model"] != "directed")
            at = link["source" if leads_back else "target"]
            yield (
                (link["link"], leads_back and link["link_model"] == "bidirected"),
                at if is_sound else None,
            )

    def sites(self, demand: str, path: Sequence[str]) -> list[str]:
        source = self._sources[demand]
        return [source, *(str(node) for _, node in self.walk(source, path))]

    @cached_property
    def _sources(self) -> dict[str, str]:
        return {row["demand"]: row["source"] for row in records(self._result, "demands", 1)}

    def lanes(self, source: str, *paths: Sequence[str]) -> set[Lane]:
        return {lane for path in paths for lane, _ in self.walk(source, path)}

    def delay(self, link: str) -> float:
        row = self.links[link]
        return next(value for value in (row["delay"], row["length"], 1.0) if value is not None)

    def search(
        self, source: str, cost: Callable[[Lane], float], target: str | None = None
    ) -> dict[str, tuple[float, tuple[str, ...]]]:
        """The cost and the links of the cheapest path to each node, or up to `target`."""
        found: dict[str, tuple[float, tuple[str, ...]]] = {}
        queue: list[tuple[float, str, tuple[str, ...]]] = [(0.0, source, ())]
        while queue and target not in found:
            paid, node, path = heapq.heappop(queue)
            if node not in found:
                found[node] = paid, path
                for head, lane in self.arcs[node]:
                    if head not in found and (more := cost(lane)) < math.inf:
                        heapq.heappush(queue, (paid + more, head, (*path, lane[0])))
        return found

    def joins(self, route: Route, down: Collection[str]) -> bool:
        found = self.search(
            route.source, lambda lane: math.inf if lane[0] in down else 1, route.target
        )
        return route.target in found

    def least_delays(self, source: str) -> dict[str, float]:
        return {
            node: reached[0]
            for node, reached in self.search(source, lambda lane: self.delay(lane[0])).items()
        }


def crossing(routes: dict[str, Route]) -> dict[str, list[str]]:
    """By link, the demands whose working path takes it."""
    found = defaultdict(list)
    for name, route in routes.items():
        for link in route.paths[0]:
            found[link].append(name)
    return found
