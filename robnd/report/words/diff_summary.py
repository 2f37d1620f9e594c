"""How one plan differs from another, in words and in short tables."""

import numpy as np
import pyarrow as pa

from robnd.amounts import bought, money, signed
from robnd.analysis.diff import Diff
from robnd.analysis.spending import KINDS, Payment
from robnd.analysis.statistics.comparison import comparable
from robnd.analysis.working_paths import SiteFinder
from robnd.problem.network import period_name
from robnd.report.text_tables import text_table
from robnd.report.words.input_changes import input_changes
from robnd.report.words.labels import unit_after
from robnd.store.keys import differences, told_apart
from robnd.store.stored_run import StoredRun
from robnd.store.views import link_ends


class DiffSummary:
    def __init__(self, a: StoredRun, b: StoredRun) -> None:
        self.diff = Diff(a, b)
        first_year = self.diff.first_year
        self._word = "year" if first_year else "period"
        self._labels = {period: (first_year or 1) + period - 1 for period in self.diff.periods}

    def answer(self) -> str:
        a, b = self.diff.runs
        change = "the same as"
        if more := b.cost - a.cost:
            share = f" ({abs(more) / a.cost:.1%})" if a.cost else ""
            direction = "more" if more > 0 else "less"
            change = f"{money(abs(more))}{unit_after(b, 'money')}{share} {direction} than"
        text = f"B costs {change} A: {money(b.cost)} against {money(a.cost)}."
        text += f" The proven gaps are {a.gap:.2%} for A and {b.gap:.2%} for B."
        if self.diff.common_periods != self.diff.periods:
            text += f" They plan different {self._word}s. {self._common_spending()}"
        if a.summary["routing"] != b.summary["routing"]:
            text += " Only one has routing=free, which by itself can save much."
        return text

    def input_changes(self) -> list[str]:
        shift_a, shift_b = self.diff.shifts
        periods = {
            period_name(period, self.diff.first_year): (period - shift_a, period - shift_b)
            for period in self.diff.common_periods
        }
        return input_changes(*self.diff.runs, periods)

    def settings(self) -> pa.Table:
        runs = self.diff.runs
        summaries = [run.summary for run in runs]
        settings = comparable([{**run.settings, "resume": None} for run in runs], summaries)
        a, b = told_apart(differences(settings), summaries)
        return text_table(["setting", "A", "B"], [(key, a[key], b[key]) for key in a])

    def spending(self) -> pa.Table:
        """What each period adds to the cost in both, and the difference in all and by kind."""
        costs = self.diff.costs(discounted=True)
        costs = np.append(costs, costs.sum(axis=1, keepdims=True), axis=1)
        kinds = np.flatnonzero(costs.any(axis=(0, 1)))
        largest = costs.sum(axis=2).max()
        rows = []
        for label, a, b in zip([*self._labels.values(), "Total"], *costs, strict=True):
            changes = [signed(more, largest) for more in (b.sum() - a.sum(), *(b - a)[kinds])]
            rows.append((label, money(a.sum(), largest), money(b.sum(), largest), *changes))
        return text_table([self._word, "A", "B", "B − A", *(KINDS[n].lower() for n in kinds)], rows)

    def purchases(self) -> pa.Table:
        a, b = self.diff.runs
        ends = link_ends(a) | link_ends(b)
        changes = self.diff.changed_purchases()
        rows = [
            (
                self._labels[change.period],
                change.link or "–",
                " – ".join(ends[change.link]) if change.link else change.site,
                *(", ".join(map(_purchase_in_words, side)) or "–" for side in change.sides),
                signed(change.more, abs(changes[0].more)),
            )
            for change in changes
        ]
        return text_table([self._word, "link", "ends", "A", "B", "B − A"], rows)

    def route_counts(self) -> pa.Table:
        periods = [change.period - 1 for change in self.diff.changed_paths]
        changed = np.bincount(periods, minlength=len(self._labels))
        backups = map(self.diff.backup_counts, (0, 1))
        header = [self._word, "other working paths", "backups in A", "backups in B"]
        return text_table(header, list(zip(self._labels.values(), changed, *backups, strict=True)))

    def routes(self, most: int) -> pa.Table:
        finders = list(map(SiteFinder, self.diff.runs))
        rows = []
        for period, demand, paths in self.diff.changed_paths[:most]:
            ways = [
                " → ".join(finder.sites(demand, path)) if path else "–"
                for finder, path in zip(finders, paths, strict=True)
            ]
            if ways[0] == ways[1]:  # over parallel links
                ways = [f"{ways[0]} ({', '.join(path)})" for path in paths]
            rows.append((self._labels[period], demand, *ways))
        return text_table([self._word, "demand", "A", "B"], rows)

    def _common_spending(self) -> str:
        common = self.diff.common_periods
        if not common:
            return "They have none in common."
        costs = self.diff.costs(discounted=False)[:, common[0] - 1 : common[-1]]
        a, b = np.delete(costs, KINDS.index("Reroutes"), axis=2).sum(axis=(1, 2))
        first, last = (period_name(t, self.diff.first_year) for t in (common[0], common[-1]))
        when = f"In {first}" if first == last else f"From {first} to {last}"
        return f"{when}, which both plan, B spends {money(b)} and A {money(a)}."


def _purchase_in_words(payment: Payment) -> str:
    if payment.site:
        return f"{payment.number} chassis"
    return bought(payment.number, payment.capacity, payment.module)
