"""How one plan differs from another: in settings, spending, purchases and routes."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from robnd.analysis.compare import comparable
from robnd.analysis.spending import KINDS, costs_by_kind, purchases
from robnd.analysis.stored_routes import Topology
from robnd.analysis.table_files import text_table
from robnd.analysis.wording import bought, money, signed
from robnd.errors import InputError
from robnd.store import views
from robnd.store.keys import labels, told_apart
from robnd.store.stored_run import StoredRun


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
        self.longer = max(b, a, key=lambda run: run.summary["periods"])
        self.labels, self._word = views.period_labels(self.longer), views.period_word(self.longer)

    def answer(self) -> str:
        (a, b), unit = self.runs, views.unit_after(self.longer, "money")
        more = b.cost - a.cost
        share = f" ({abs(more) / a.cost:.1%})" if a.cost else ""
        change = f"{money(abs(more))}{unit}{share} {'more' if more > 0 else 'less'} than"
        amounts = f"{money(b.cost)} against {money(a.cost)}"
        text = f"B costs {change if more else 'the same as'} A: {amounts}."
        text += f" The proven gaps are {a.gap:.2%} for A and {b.gap:.2%} for B."
        if a.summary["routing"] != b.summary["routing"]:
            text += " Only one has routing=free, which by itself can save much."
        return text

    def settings(self) -> pa.Table:
        summaries = [run.summary for run in self.runs]
        settings = comparable([{**run.settings, "resume": None} for run in self.runs], summaries)
        a, b = told_apart(labels(settings), summaries)
        return text_table(["setting", "A", "B"], [(key, a[key], b[key]) for key in a])

    def spending(self) -> pa.Table:
        """What each period adds to the cost in both, and the difference in all and by kind."""
        paid = np.zeros((2, len(self.labels) + 1, len(KINDS)))
        for by_kind, run in zip(paid, self.runs, strict=True):
            by_kind[: run.summary["periods"]] = (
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
                    items[purchase.period, purchase.link, site][side].append(purchase)
        more = {
            key: sum(purchase.cost for purchase in b) - sum(purchase.cost for purchase in a)
            for key, (a, b) in items.items()
            if [p[:6] for p in a] != [p[:6] for p in b]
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
        backups = (views.column(run, "backups", "period") for run in self.runs)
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
            {(t, name): path for t, name, path in views.rows(run, "routing")} for run in self.runs
        )
        common = min(run.summary["periods"] for run in self.runs)
        keys = (key for key in a | b if key[0] <= common and a.get(key) != b.get(key))
        found = (ChangedRoute(*key, (a.get(key), b.get(key))) for key in keys)
        return sorted(found, key=lambda reroute: -reroute.period)


def _refuse_unlike(*runs: StoredRun) -> None:
    a, b = (
        views.units(run) | {"first year": views.column(run, "periods", "year")[0]} for run in runs
    )
    for key in "money", "traffic", "first year":
        if a.get(key) and b.get(key) and a[key] != b[key]:
            raise InputError(
                f"The runs differ in their {key}, {a[key]} and {b[key]}: plan both alike."
            )
