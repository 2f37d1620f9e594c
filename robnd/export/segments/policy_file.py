"""Writes a stored plan's policies, by the names of the input, as JSON or CSV."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import pyarrow as pa

from robnd.analysis.opened_run import opened
from robnd.errors import InputError
from robnd.export.segments.policies import CandidatePath, Policy
from robnd.export.segments.policy_finder import PolicyFinder
from robnd.export.segments.remarks import policies_in_words, requirements
from robnd.export.segments.segment_lists import Segment
from robnd.export.table_files import write_table
from robnd.problem.graph.metrics import lacking_a_metric, metric_of
from robnd.problem.graph.named_paths import path_cell
from robnd.store.locations import Location
from robnd.store.stored_run import StoredRun
from robnd.store.views import by_period
from robnd.store.whole_files import replacing

_PREFERENCE_STEP = 100


class SegmentExport:
    def __init__(self, result: StoredRun, periods: Sequence[int], deepest: int | None) -> None:
        """`periods` count from 1."""
        if result.summary["routing"] == "igp":
            raise InputError(
                "A plan with routing=igp needs no --format segments: --format xlsx lists its "
                "metrics."
            )
        self._deepest = deepest
        self._instance = opened(result).instance
        self._network = self._instance.network
        capacity = by_period(result, "loads", "capacity")
        finder = PolicyFinder(self._instance, opened(result).plan.path_routing, deepest or math.inf)
        self._policies = {
            period: finder.in_period(period - 1, capacity[period - 1]) for period in periods
        }
        has_capacity = capacity[[period - 1 for period in periods]].max(axis=0) > 0
        self._built_links = list(compress(self._network.links, has_capacity))

    def remarks(self) -> list[str]:
        counts = policies_in_words(self._instance, self._policies, self._deepest)
        return [*counts, *self._needs()]

    def write(self, path: Location) -> None:
        """As JSON if its name ends so, and else as CSV with a row for each candidate path."""
        if path.suffix.lower() == ".json":
            self._write_json(path)
        else:
            write_table(pa.Table.from_pylist(list(self._rows())), path, ".csv")

    def _needs(self) -> list[str]:
        return requirements(self._instance, self._policies, self._built_links)

    def _write_json(self, path: Location) -> None:
        """With a line for each policy, so that a large file is never in memory as a whole."""
        assumed = {e.name: metric_of(None, e.length) for e in lacking_a_metric(self._built_links)}
        with replacing(path) as (draft,), draft.open("w", encoding="utf-8") as file:
            file.write(f'{{"needs_of_routers": {json.dumps(self._needs())},\n')
            file.write(f'"assumed_metrics": {json.dumps(assumed)},\n')
            file.write('"policies": [')
            separator = "\n"
            for head, policy in self._with_heads():
                paths = [self._path_as_json(policy, path) for path in policy.candidate_paths]
                file.write(separator + json.dumps(head | {"candidate_paths": paths}))
                separator = ",\n"
            file.write("\n]}\n")

    def _rows(self) -> Iterator[dict[str, Any]]:
        for head, policy in self._with_heads():
            for path in policy.candidate_paths:
                yield head | {
                    **_standing(policy, path),
                    "depth": len(path.segments),
                    "segments": path_cell(map(self._segment_as_text, path.segments)),
                    "links": path_cell(map(self._link, path.lanes)),
                }

    def _with_heads(self) -> Iterator[tuple[dict[str, Any], Policy]]:
        first_year = self._network.first_year
        colours = self._colours()
        for period, policies in self._policies.items():
            year = {"year": first_year + period - 1} if first_year else {}
            for policy in policies:
                demand = self._instance.demands[policy.demand]
                head = {
                    "period": period,
                    **year,
                    "demand": demand.name,
                    "headend": demand.source,
                    "endpoint": demand.target,
                    "colour": colours[policy.demand],
                    "needs_policy": policy.is_needed,
                    "drop_upon_invalid": policy.drops and policy.is_needed,
                    "follows_plan": policy.follows_plan,
                }
                yield head, policy

    def _colours(self) -> list[int]:
        """[demands] they tell apart the demands between two nodes."""
        so_far = Counter[tuple[str, str]]()
        found = []
        for demand in self._instance.demands:
            so_far[demand.source, demand.target] += 1
            found.append(so_far[demand.source, demand.target])
        return found

    def _path_as_json(self, policy: Policy, path: CandidatePath) -> dict[str, Any]:
        return {
            **_standing(policy, path),
            "links": list(map(self._link, path.lanes)),
            "segments": list(map(self._segment_as_json, path.segments)),
        }

    def _segment_as_json(self, segment: Segment) -> dict[str, str]:
        node = self._network.nodes[segment.head].name
        if segment.is_adjacency:
            return {"type": "adjacency", "link": self._link(segment.lane), "node": node}
        return {"type": "node", "node": node}

    def _segment_as_text(self, segment: Segment) -> str:
        if segment.is_adjacency:
            return f"adjacency {self._link(segment.lane)}"
        return f"node {self._network.nodes[segment.head].name}"

    def _link(self, lane: int) -> str:
        return self._network.links[lane % len(self._network.links)].name


def _standing(policy: Policy, path: CandidatePath) -> dict[str, Any]:
    ranks = 1 + policy.candidate_paths[-1].rank
    return {
        "preference": _PREFERENCE_STEP * (ranks - path.rank),
        "role": "backup" if path.rank else "working",
    }
