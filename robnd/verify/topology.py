"""The links, paths and failures of a run folder."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from robnd.store.stored_run import StoredRun
from robnd.verify.stored_links import StoredLinks, has_existing
from robnd.verify.stored_rows import Record, records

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
        self._result = result
        self.offers = StoredLinks(result)
        self.links = self.offers.links
        self.delays = {name: _delay(link) for name, link in self.links.items()}
        self.has_dedicated_backups = result.summary["backup"] == "dedicated"
        self.arcs: dict[str, list[tuple[str, Lane]]] = defaultdict(list)
        for name, link in self.links.items():
            if self.offers.modules[name] or has_existing(link):
                self.arcs[link["source"]].append((link["target"], (name, False)))
                if link["link_model"] != "directed":
                    back = name, link["link_model"] == "bidirected"
                    self.arcs[link["target"]].append((link["source"], back))

    def failures(self, kind: str) -> dict[str, frozenset[str]]:
        """By their names, each with the links that it takes down."""
        if kind == "none":
            return {}
        down = defaultdict(set, {f"link {name}": {name} for name in self.links})
        if kind == "nodes":
            for name, link in self.links.items():
                down[f"node {link['source']}"].add(name)
                down[f"node {link['target']}"].add(name)
        for row in records(self._result, "risk_groups"):
            down[f"group {row['group']}"].add(row["link"])
        return {name: frozenset(links) for name, links in down.items()}

    def routes(self, period: int) -> dict[str, Route]:
        """Of the demands that are routed. Under the IGP, they have no paths."""
        paths = {row["demand"]: [row["links"]] for row in records(self._result, "routing", period)}
        for row in sorted(records(self._result, "backups", period), key=lambda row: row["rank"]):
            paths[row["demand"]].append(row["links"])
        if self._result.summary["routing"] == "igp":
            paths = {name: [] for name in self._result.tables["paths"]["demand"].to_pylist()}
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

    def lanes(self, source: str, *paths: Sequence[str]) -> set[Lane]:
        return {lane for path in paths for lane, _ in self.walk(source, path)}

    def joins(self, route: Route, down: Collection[str]) -> bool:
        return route.target in self.least_delays(route.source, down, route.target)

    def least_delays(
        self, source: str, down: Collection[str] = (), target: str | None = None
    ) -> dict[str, float]:
        """To each node that can be reached, or to those up to the `target`."""
        found: dict[str, float] = {}
        queue = [(0.0, source)]
        while queue and target not in found:
            delay, node = heapq.heappop(queue)
            if node in found:
                continue
            found[node] = delay
            for head, (link, _) in self.arcs[node]:
                if head not in found and link not in down:
                    heapq.heappush(queue, (delay + self.delays[link], head))
        return found


def _delay(link: Record) -> float:
    return next(value for value in (link["delay"], link["length"], 1.0) if value is not None)
