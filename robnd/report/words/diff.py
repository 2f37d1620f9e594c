"""How one plan differs from another: in input, settings, spending, purchases and routes."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from robnd.amounts import bought, money, signed
from robnd.analysis.spending import KINDS, costs_by_kind, purchases, spending
from robnd.analysis.statistics.compare import comparable
from robnd.errors import InputError
from robnd.problem.network import period_name
from robnd.report.text_tables import text_table
from robnd.report.words.input_changes import input_changes
from robnd.store import views
from robnd.store.keys import labels, told_apart
from robnd.store.stored_run import StoredRun
from robnd.verify.topology import Topology


class ChangedRoute(NamedTuple):
    period: int
    demand: str
    paths: tuple[list[str] | None, ...]  # in A and in B


class Diff:
    """Every difference is B's figure less A's. Links and demands are matched by their names."""

    def __init__(self, a: StoredRun, b: StoredRun) -> None:
        self.runs, self._ends = (a, b), views.link_ends(a) | views.link_ends(b)
        if not views.link_ends(a).keys() & views.link_ends(b):
            raise InputError("These runs have no link in common: use robnd compare.")
        _refuse_unlike(a, b)
        self._shifts, self._first_year = _aligned(a, b)
        count = max(
            s + run.summary["periods"] for s, run in zip(self._shifts, self.runs, strict=True)
        )
        self.labels = [(self._first_year or 1) + period for period in range(count)]
        self._word = "year" if self._first_year else "period"
        ends = (s + run.summary["periods"] for s, run in zip(self._shifts, self.runs, strict=True))
        self._common = range(max(self._shifts) + 1, min(ends) + 1)  # the periods that both plan

    def answer(self) -> str:
        (a, b), unit = self.runs, views.unit_after(self.runs[1], "money")
        more = b.cost - a.cost
        share = f" ({abs(more) / a.cost:.1%})" if a.cost else ""
        change = f"{money(abs(more))}{unit}{share} {'more' if more > 0 else 'less'} than"
        amounts = f"{money(b.cost)} against {money(a.cost)}"
        text = f"B costs {change if more else 'the same as'} A: {amounts}."
        text += f" The proven gaps are {a.gap:.2%} for A and {b.gap:.2%} for B."
        if len(self._common) < len(self.labels):
            text += f" They plan different {self._word}s. {self._common_spending()}"
        if a.summary["routing"] != b.summary["routing"]:
            text += " Only one has routing=free, which by itself can save much."
        return text

    def input_changes(self) -> list[str]:
        (a, b), names = self._shifts, (period_name(t, self._first_year) for t in self._common)
        periods = dict(zip(names, ((t - a, t - b) for t in self._common), strict=True))
        return input_changes(*self.runs, periods)

    def _common_spending(self) -> str:
        if not (common := self._common):
            return "They have none in common."
        a, b = (
            spending(run).total[common.start - 1 - shift : common.stop - 1 - shift].sum()
            for shift, run in zip(self._shifts, self.runs, strict=True)
        )
        first, last = (period_name(period, self._first_year) for period in (common[0], common[-1]))
        when = f"In {first}" if first == last else f"From {first} to {last}"
        return f"{when}, which both plan, B spends {money(b)} and A {money(a)}."

    def settings(self) -> pa.Table:
        summaries = [run.summary for run in self.runs]
        settings = comparable([{**run.settings, "resume": None} for run in self.runs], summaries)
        a, b = told_apart(labels(settings), summaries)
        return text_table(["setting", "A", "B"], [(key, a[key], b[key]) for key in a])

    def spending(self) -> pa.Table:
        """What each period adds to the cost in both, and the difference in all and by kind."""
        paid = np.zeros((2, len(self.labels) + 1, len(KINDS)))
        for by_kind, run, shift in zip(paid, self.runs, self._shifts, strict=True):
            by_kind[shift : shift + run.summary["periods"]] = (
                costs_by_kind(run) * np.c_[views.column(run, "periods", "discount")]
            )
            by_kind[-1] = by_kind.sum(axis=0)
        kinds, largest = np.flatnonzero(paid.any(axis=(0, 1))), paid.sum(axis=2).max()
        found = [
            (
                label,
                *(money(side.sum(), largest) for side in (a, b)),
                *(signed(change, largest) for change in (b.sum() - a.sum(), *(b - a)[kinds])),
            )
            for label, a, b in zip([*self.labels, "Total"], *paid, strict=True)
        ]
        return text_table(
            [self._word, "A", "B", "B − A", *(KINDS[n].lower() for n in kinds)], found
        )

    def purchases(self) -> pa.Table:
        """Where modules, setup or chassis differ, the largest difference in cost first."""
        items: dict[tuple, tuple[list, list]] = defaultdict(lambda: ([], []))
        for side, run in enumerate(self.runs):
            for purchase in purchases(run):
                if purchase.kind in ("Modules", "Setup", "Chassis"):
                    site = None if purchase.link else purchase.name
                    items[purchase.period + self._shifts[side], purchase.link, site][side].append(
                        purchase
                    )
        more = {
            key: sum(purchase.cost for purchase in b) - sum(purchase.cost for purchase in a)
            for key, (a, b) in items.items()
            if [p[1:6] for p in a] != [p[1:6] for p in b]
        }
        largest, found = max(map(abs, more.values()), default=0), []
        for key in sorted(more, key=lambda key: -abs(more[key])):
            period, link, site = key
            words = (
                ", ".join(
                    f"{p.number} chassis" if site else bought(p.number, p.capacity, p.name)
                    for p in side
                )
                for side in items[key]
            )
            ends, cost = site or " – ".join(self._ends[link]), signed(more[key], largest)
            found.append(
                (self.labels[period - 1], link or "–", ends, *(word or "–" for word in words), cost)
            )
        return text_table([self._word, "link", "ends", "A", "B", "B − A"], found)

    def route_counts(self) -> pa.Table:
        differing = np.bincount(
            [reroute.period for reroute in self._routes], minlength=len(self.labels) + 1
        )
        backups = (
            np.array(views.column(run, "backups", "period"), int) + shift
            for run, shift in zip(self.runs, self._shifts, strict=True)
        )
        counts = (np.bincount(periods, minlength=len(differing))[1:] for periods in backups)
        found = list(zip(self.labels, differing[1:], *counts, strict=True))
        return text_table(
            [self._word, "other working paths", "backups in A", "backups in B"], found
        )

    def routes(self, most: int) -> pa.Table:
        """Those of the last period first."""
        topologies, found = list(map(Topology, self.runs)), []
        for period, demand, paths in self._routes[:most]:
            ways = [
                " → ".join(topology.sites(demand, path)) if path else "–"
                for topology, path in zip(topologies, paths, strict=True)
            ]
            if ways[0] == ways[1]:  # over parallel links
                ways = [f"{ways[0]} ({', '.join(path or ())})" for path in paths]
            found.append((self.labels[period - 1], demand, *ways))
        return text_table([self._word, "demand", "A", "B"], found)

    @property
    def changed_routes(self) -> int:
        return len(self._routes)

    def more_capacity(self) -> np.ndarray:
        """[B's links] in the last period of each."""
        a, b = (
            dict(zip(views.link_ends(run), views.link_loads(run).capacity[-1], strict=True))
            for run in self.runs
        )
        return np.array([capacity - a.get(link, 0) for link, capacity in b.items()])

    @cached_property
    def _routes(self) -> list[ChangedRoute]:
        a, b = (
            {(t + shift, name): path for t, name, path in views.rows(run, "routing")}
            for run, shift in zip(self.runs, self._shifts, strict=True)
        )
        keys = (key for key in a | b if key[0] in self._common and a.get(key) != b.get(key))
        found = (ChangedRoute(*key, (a.get(key), b.get(key))) for key in keys)
        return sorted(found, key=lambda reroute: -reroute.period)


def _aligned(*runs: StoredRun) -> tuple[list[int], int | None]:
    """By how many periods each starts after the first, and that one's year if there are years."""
    years = [views.column(run, "periods", "year")[0] for run in runs]
    first = min(filter(None, years), default=None)
    return [year - first if year else 0 for year in years], first


def _refuse_unlike(*runs: StoredRun) -> None:
    a, b = map(views.units, runs)
    for key in "money", "traffic":
        if a.get(key) and b.get(key) and a[key] != b[key]:
            raise InputError(
                f"The runs differ in their {key}, {a[key]} and {b[key]}: plan both alike."
            )
