"""Sorts runs by *instance*, which is what they plan for, and by *variant*, which is how."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from robnd.analysis.statistics.comparison import settings_to_compare
from robnd.analysis.statistics.measures import Trace, excess
from robnd.analysis.statistics.time_limit import within_time_limit
from robnd.errors import InputError
from robnd.problem.scenario import Scenario
from robnd.settings import Settings
from robnd.store.keys import beyond_labels, differences, name_from, told_apart, typed_settings
from robnd.store.stored_run import StoredRun
from robnd.store.views import rows

TARGET = 0.01


class Run(NamedTuple):
    instance: str
    variant: str
    seed: int
    cost: float
    trace: Trace
    seconds: float
    time_limit: float | None
    result: StoredRun


class Study:
    """Of the completed runs at their time limits, as any other would pass for a bad seed."""

    def __init__(self, results: Sequence[StoredRun], target: float = TARGET) -> None:
        in_time = map(within_time_limit, results)
        done = [result for result in in_time if result.summary["status"] == "completed"]
        if not done:
            raise InputError(
                "None of these runs is completed with a plan in time: finish them first."
            )
        settings = settings_to_compare(done)
        summaries = [result.summary for result in done]
        instances = _instance_names(settings, summaries)
        variants = _variant_names(settings, summaries)
        self.runs = list(map(run_of, done, instances, variants))
        self.instances = dict(zip(instances, summaries, strict=True))  # each with a run's summary
        self.variants = list(dict.fromkeys(variants))
        self.target = target
        self.left_out = len(results) - len(done)
        self._cells: dict[tuple[str, str], list[Run]] = defaultdict(list)
        self.best_known: dict[str, float] = dict.fromkeys(instances, math.inf)
        for run in self.runs:
            self._cells[run.instance, run.variant].append(run)
            self.best_known[run.instance] = min(self.best_known[run.instance], run.cost)

    def cell(self, instance: str, variant: str) -> list[Run]:
        return self._cells.get((instance, variant), [])

    def gap(self, run: Run) -> float:
        return excess(run.cost, self.best_known[run.instance])

    def time_limit(self, run: Run) -> float:
        """For a run without one, the longest time of any on its instance."""
        alike = (other.seconds for other in self.runs if other.instance == run.instance)
        return run.time_limit or max(1e-9, *alike)

    def excesses(self, variant: str) -> list[float]:
        """[instances] of its mean cost over the best variant's; ∞ where it has no run."""
        found = []
        for instance in self.instances:
            cells = {name: self.cell(instance, name) for name in self.variants}
            means = {name: fmean(run.cost for run in runs) for name, runs in cells.items() if runs}
            found.append(excess(means.get(variant, math.inf), min(means.values())))
        return found

    def gap_differences(self, first: str, second: str) -> list[float]:
        """Of their gaps, for each instance and seed that both have."""
        gaps: dict[str, dict[tuple, list[float]]] = defaultdict(lambda: defaultdict(list))
        for run in self.runs:
            gaps[run.variant][run.instance, run.seed].append(min(self.gap(run), 1e6))
        a = gaps[first]
        b = gaps[second]
        return [fmean(a[pair]) - fmean(b[pair]) for pair in a if pair in b]


def run_of(result: StoredRun, instance: str, variant: str) -> Run:
    """Plans from before fitted bands were last widened do not count."""
    summary = result.summary
    trace = list[tuple[float, float]]()
    for row in rows(result, "trace"):
        if row.source == "widening":
            trace.clear()
        if row.cost is not None:
            trace.append((row.seconds, row.cost))
    seconds, limit = (
        summary[key] and summary[key] + summary["earlier_seconds"]
        for key in ("seconds", "time_limit")
    )
    trace.append((max([seconds, *(at for at, _ in trace)]), result.cost))
    return Run(instance, variant, summary["seed"], result.cost, trace, seconds, limit, result)


def _instance_names(settings: Sequence[Mapping], summaries: Sequence[Mapping]) -> list[str]:
    problems = [
        {key: values.get(key) for key in ("instance", *Scenario.model_fields)}
        for values in settings
    ]
    found = told_apart(differences(problems), summaries, "network_hash")
    return [
        f"{summary['instance']} {name_from(own, but={'instance': own.get('instance')})}".rstrip()
        for own, summary in zip(found, summaries, strict=True)
    ]


def _variant_names(settings: Sequence[Mapping], summaries: Sequence[Mapping]) -> list[str]:
    """By their labels, and by the keys in which they differ beyond those and the defaults."""
    keys = [key for key in (*Settings.model_fields, "resume") if key != "seed"]
    usual = typed_settings(Settings().model_dump(mode="json") | {"resume": False})
    found = beyond_labels([{key: values.get(key) for key in keys} for values in settings])
    names = [name_from(own, but=dict.fromkeys(own, "null") | usual) or "default" for own in found]
    digests = defaultdict(set)
    for name, summary in zip(names, summaries, strict=True):
        digests[name].add(summary["parts_hash"])
    return [
        f"{name} parts_hash={summary['parts_hash']}" if len(digests[name]) > 1 else name
        for name, summary in zip(names, summaries, strict=True)
    ]
