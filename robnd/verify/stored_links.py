"""What a run folder's links have and can have in each period."""

import math
from collections import defaultdict
from functools import cached_property

from robnd.store.stored_run import StoredRun
from robnd.verify.stored_rows import Record, records


def is_open(link: Record, period: int) -> bool:
    return link["available_from"] <= period and not has_ended(link, period)


def has_ended(link: Record, period: int) -> bool:
    return link["available_until"] is not None and period > link["available_until"]


def existing(link: Record, period: int) -> float:
    if not is_open(link, period):
        return 0.0
    later = link["later_existing"]
    return later[period - 2] if later and period > 1 else link["existing"]


def has_existing(link: Record) -> bool:
    """In any period."""
    return bool(link["existing"] or any(link["later_existing"] or ()))


def ceiling(link: Record) -> float:
    return math.inf if link["max_capacity"] is None else link["max_capacity"]


class StoredLinks:
    def __init__(self, result: StoredRun) -> None:
        self.links = {row["link"]: row for row in records(result, "links")}
        self._result = result
        self._periods = range(1, result.summary["periods"] + 1)
        self._follows_igp = result.summary["routing"] == "igp"

    @cached_property
    def modules(self) -> dict[str, list[Record]]:
        """By link."""
        found = defaultdict(list)
        for row in records(self._result, "modules"):
            found[row["link"]].append(row)
        return found

    @cached_property
    def without_capacity(self) -> frozenset[str]:
        """The links that have neither modules nor capacity."""
        links = self.links.items()
        return frozenset(
            name for name, link in links if not (self.modules[name] or has_existing(link))
        )

    @cached_property
    def out_of_use(self) -> dict[int, frozenset[str]]:
        """By period, the links that have modules or capacity, but can carry nothing then."""
        found: dict[int, set[str]] = {period: set() for period in self._periods}
        for name, link in self.links.items():
            if name not in self.without_capacity:
                first = max(self._first_purchase(link), self._arrival(link))
                for period in self._periods:
                    if not (existing(link, period) or (first <= period and is_open(link, period))):
                        found[period].add(name)
        return {period: frozenset(names) for period, names in found.items()}

    def _arrival(self, link: Record) -> int:
        """A link whose first capacity is on order joins the IGP when that arrives."""
        if not self._follows_igp:
            return 1
        return next((period for period in self._periods if existing(link, period)), 1)

    def _first_purchase(self, link: Record) -> float:
        """The first period in which a module can be in service, and stay under the ceiling."""
        for period in (period for period in self._periods if is_open(link, period)):
            room = ceiling(link)
            if room < math.inf:
                room -= max(existing(link, later) for later in self._periods[period - 1 :])
            for module in self.modules[link["link"]]:
                is_in_time = module["available_from"] <= period > module["lead_time"]
                if is_in_time and module["capacity"] <= room * (1 + 1e-9):
                    return period
        return math.inf
