"""A stored plan's paths as segment lists, in the terms of RFC 9256."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import pyarrow as pa

from robnd.analysis.forwarding import NOTHING, Down, ShortestPaths
from robnd.analysis.stored_routes import Route, Topology
from robnd.analysis.table_files import write_table
from robnd.analysis.verify_metrics import link_metric
from robnd.analysis.whole_files import replacing
from robnd.analysis.wording import counted
from robnd.errors import InputError
from robnd.store import views
from robnd.store.locations import Location
from robnd.store.stored_run import StoredRun

_PREFERENCE_STEP = 100


class Segment(NamedTuple):
    node: str  # at which it ends
    link: str | None = None  # of an adjacency segment

    def __str__(self) -> str:
        return f"adjacency {self.link}" if self.link else f"node {self.node}"


class CandidatePath(NamedTuple):
    preference: int
    role: str
    links: list[str]
    segments: list[Segment]


class Policy(NamedTuple):
    period: int
    demand: str
    headend: str
    endpoint: str
    colour: int  # tells apart the demands between two nodes
    is_needed: bool  # if not, the IGP takes these paths by itself
    candidate_paths: list[CandidatePath]


def policies(result: StoredRun, periods: Sequence[int]) -> list[Policy]:
    if result.summary["routing"] == "igp":
        raise InputError(
            "A plan with routing=igp needs no --format segments: --format xlsx lists its metrics."
        )
    finder = _PolicyFinder(result)
    return [policy for period in periods for policy in finder.in_period(period)]


class _PolicyFinder:
    def __init__(self, result: StoredRun) -> None:
        self._result, self._topology = result, Topology(result)
        self._failures_of: dict[str, list[Down]] = {name: [] for name in self._topology.links}
        for down in self._topology.failures(result.summary["failures"]).values():
            for link in down:
                self._failures_of[link].append(down)
        limits = views.rows(result, "limits") if result.summary["failures"] != "none" else ()
        self._unprotected = {name for name, *_, protected in limits if not protected}
        self._metrics: dict[str, int] | None = None

    def in_period(self, period: int) -> Iterator[Policy]:
        loads, links = views.records(self._result, "loads", period), self._topology.links
        metrics = {row["link"]: link_metric(links[row["link"]]) for row in loads if row["capacity"]}
        if metrics != self._metrics:
            taking_part = {link: metric for link, metric in metrics.items() if metric}
            self._metrics, self._shortest = metrics, ShortestPaths(self._topology, taking_part)
            self._segments = cache(self._fewest_segments)
        colours: Counter[tuple[str, str]] = Counter()
        for name, route in self._topology.routes(period).items():
            colours[ends := (route.source, route.target)] += 1
            if route.volume:
                paths = list(self._candidate_paths(route))
                is_needed = name in self._unprotected or any(
                    path.segments != [Segment(route.target)] for path in paths
                )
                yield Policy(period, name, *ends, colours[ends], is_needed, paths)

    def _candidate_paths(self, route: Route) -> Iterator[CandidatePath]:
        """A shared backup is used only in some failures, after the IGP has converged."""
        hits = dict.fromkeys(down for link in route.paths[0] for down in self._failures_of[link])
        for rank, path in enumerate(route.paths):
            states = tuple(down for down in hits if route.path_in(down) == path)
            if self._topology.has_dedicated_backups or not states:
                states = (NOTHING,)
            yield CandidatePath(
                _PREFERENCE_STEP * (len(route.paths) - rank),
                "backup" if rank else "working",
                path,
                self._segments(route.source, tuple(path), states),
            )

    def _fewest_segments(
        self, source: str, path: tuple[str, ...], states: tuple[Down, ...]
    ) -> list[Segment]:
        """Each reaches as far as it can. That is best, as any part of a path that is the only
        shortest one is so too.
        """
        nodes = [source, *(str(node) for _, node in self._topology.walk(source, path))]

        def is_forced(first: int, last: int) -> bool:
            towards = (self._shortest.next_hops(nodes[last], down) for down in states)
            return all(
                [lane[0] for _, lane in hops.get(nodes[hop], ())] == [path[hop]]
                for hops in towards
                for hop in range(first, last)
            )

        found, first = [], 0
        while first < len(path):
            last = first
            while last < len(path) and is_forced(first, last + 1):
                last += 1
            found.append(
                Segment(nodes[last]) if last > first else Segment(nodes[first + 1], path[first])
            )
            first = max(last, first + 1)
        return found


def write_policies(result: StoredRun, found: list[Policy], path: Location) -> None:
    """As JSON if the file's name ends so, and else as CSV with a row for each candidate path."""
    years = views.column(result, "periods", "year")

    def head(policy: Policy) -> dict[str, Any]:
        year = {"year": years[policy.period - 1]} if years[0] else {}
        names = dict(zip(("demand", "headend", "endpoint", "colour"), policy[1:5], strict=True))
        return {"period": policy.period, **year, **names, "needs_policy": policy.is_needed}

    if path.suffix.lower() == ".json":
        listed = [
            head(p) | {"candidate_paths": list(map(_as_json, p.candidate_paths))} for p in found
        ]
        with replacing(path) as (draft,):
            draft.write_text(json.dumps({"policies": listed}, indent=1) + "\n", encoding="utf-8")
        return
    rows = [
        head(policy)
        | {"preference": preference, "role": role, "depth": len(segments)}
        | {"segments": " > ".join(map(str, segments)), "links": " > ".join(links)}
        for policy in found
        for preference, role, links, segments in policy.candidate_paths
    ]
    write_table(pa.Table.from_pylist(rows), path, ".csv")


def _as_json(path: CandidatePath) -> dict[str, Any]:
    segments = [
        {"type": "adjacency", "link": link, "node": node}
        if link
        else {"type": "node", "node": node}
        for node, link in path.segments
    ]
    return path._asdict() | {"segments": segments}


def policies_in_words(result: StoredRun, found: list[Policy], most: int | None) -> Iterator[str]:
    for period in dict.fromkeys(policy.period for policy in found):
        own = [policy for policy in found if policy.period == period]
        needed = sum(policy.is_needed for policy in own)
        depth = max(len(path.segments) for policy in own for path in policy.candidate_paths)
        yield (
            f"In {views.period_name(result, period)}, {needed:,} of {counted(len(own), 'demand')} "
            f"need{'s' * (needed == 1)} a policy. The deepest list has {counted(depth, 'segment')}."
        )
    if most is None:
        return
    deep = [(p, path) for p in found for path in p.candidate_paths if len(path.segments) > most]
    limit = f"more than {counted(most, 'segment')}"
    if not deep:
        yield f"No path needs {limit}."
        return
    yield f"{counted(len(deep), 'path')} need{'s' * (len(deep) == 1)} {limit}:"
    for policy, path in deep:
        role = "working path" if path.role == "working" else "backup"
        when = views.period_name(result, policy.period)
        yield f"  {when}: the {role} of {policy.demand} needs {len(path.segments)}"
