"""How one plan differs from another in spending, purchases, capacity and routes."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robnd.analysis.spending import KINDS, Payment, costs_by_kind, payments
from robnd.analysis.working_paths import Links, working_paths
from robnd.errors import InputError
from robnd.store import views
from robnd.store.stored_run import StoredRun


class ChangedPurchase(NamedTuple):
    """What is bought for one link, or for one site, in one period."""

    period: int
    link: str | None
    site: str | None
    sides: tuple[list[Payment], list[Payment]]  # in A and in B

    @property
    def more(self) -> float:
        a, b = (sum(payment.cost for payment in side) for side in self.sides)
        return b - a


class ChangedPath(NamedTuple):
    period: int
    demand: str
    sides: tuple[Links, Links]  # in A and in B; empty where it has none


class Diff:
    """Every difference is B's figure less A's. Links and demands are matched by their names.

    Periods count from 1, which is the first that either run plans.
    """

    def __init__(self, a: StoredRun, b: StoredRun) -> None:
        _refuse_unlike(a, b)
        self.runs = a, b
        years = [views.first_year(run) for run in self.runs]
        self.first_year = min(filter(None, years), default=None)
        self._payments = [payments(run) for run in self.runs]
        self.shifts = [year - (self.first_year or 0) if year else 0 for year in years]
        ends = [
            shift + run.summary["periods"]
            for shift, run in zip(self.shifts, self.runs, strict=True)
        ]
        self.periods = range(1, max(ends) + 1)
        self.common_periods = range(max(self.shifts) + 1, min(ends) + 1)

    def costs(self, *, discounted: bool) -> np.ndarray:
        """[A and B, periods, KINDS]."""
        found = np.zeros((2, len(self.periods), len(KINDS)))
        for side, run in enumerate(self.runs):
            costs = costs_by_kind(self._payments[side], run.summary["periods"])
            if discounted:
                costs *= views.by_period(run, "periods", "discount")
            first = self.shifts[side]
            found[side, first : first + len(costs)] = costs
        return found

    def changed_purchases(self) -> list[ChangedPurchase]:
        """Where modules, setup or chassis differ, the largest difference in cost first."""
        places: dict[tuple, tuple[list, list]] = defaultdict(lambda: ([], []))
        for side, paid in enumerate(self._payments):
            for payment in paid:
                if payment.kind in ("Modules", "Setup", "Chassis"):
                    period = payment.period + self.shifts[side]
                    places[period, payment.link, payment.site][side].append(payment)
        found = [
            ChangedPurchase(period, link, site, (a, b))
            for (period, link, site), (a, b) in places.items()
            if _bought(a) != _bought(b)
        ]
        return sorted(found, key=lambda change: -abs(change.more))

    def more_capacity(self) -> np.ndarray:
        """[B's links] in the last period of each."""
        a, b = (
            dict(zip(views.link_ends(run), views.link_loads(run).capacity[-1], strict=True))
            for run in self.runs
        )
        return np.array([capacity - a.get(link, 0) for link, capacity in b.items()])

    def backup_counts(self, side: int) -> np.ndarray:
        """[periods]."""
        periods = self.runs[side].tables["backups"]["period"].to_numpy() + self.shifts[side]
        return np.bincount(periods - 1, minlength=len(self.periods))

    @cached_property
    def changed_paths(self) -> list[ChangedPath]:
        """Those of the last period first."""
        a, b = (
            {(period + shift, name): path for (period, name), path in working_paths(run).items()}
            for run, shift in zip(self.runs, self.shifts, strict=True)
        )
        found = [
            ChangedPath(*key, (a.get(key, ()), b.get(key, ())))
            for key in a | b
            if key[0] in self.common_periods and a.get(key) != b.get(key)
        ]
        return sorted(found, key=lambda change: -change.period)


def _bought(paid: list[Payment]) -> list[tuple]:
    return [(payment.kind, payment.capacity, payment.number, payment.cost) for payment in paid]


def _refuse_unlike(a: StoredRun, b: StoredRun) -> None:
    if not views.link_ends(a).keys() & views.link_ends(b):
        raise InputError("These runs have no link in common: use robnd compare.")
    for quantity in "money", "traffic":
        one, other = (views.units(run).get(quantity) for run in (a, b))
        if one and other and one != other:
            raise InputError(
                f"The runs differ in their {quantity}, {one} and {other}: plan both alike."
            )
