"""Why a stored plan needs each of its purchases."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.amounts import amount
from robnd.analysis.check import state_names
from robnd.analysis.opened_run import opened
from robnd.store.stored_run import StoredRun
from robnd.verify.purchase_audit import FITS
from robnd.verify.stored_links import Record, existing, is_open

_NAMED = 3  # of the largest demands


class Reason(NamedTuple):
    """What would first overflow without one row of `installs`."""

    period: int
    failure: str | None
    load: float  # in the worst case
    capacity: float  # without the purchase
    share: float  # of the capacity that may be filled in that state
    demands: list[tuple[str, float]]  # the largest, with what each has on the link


def reasons(result: StoredRun) -> list[Reason | None]:
    """For each row of `installs`. None if no load needs it."""
    finder = _Finder(result)
    return [finder.reason(row) for row in result.tables["installs"].to_pylist()]


def largest_in_words(reason: Reason) -> str:
    return ", ".join(f"{name} ({amount(volume)})" for name, volume in reason.demands)


class _Finder:
    def __init__(self, result: StoredRun) -> None:
        self._summary = result.summary
        self._run = opened(result)
        self._links = {row["link"]: row for row in result.tables["links"].to_pylist()}
        self._number = {name: number for number, name in enumerate(self._links)}
        self._loads = {(r["period"], r["link"]): r for r in result.tables["loads"].to_pylist()}
        self._state = {name: n for n, name in enumerate(state_names(self._run.instance))}
        self._usual = cache(self._usual_by_lane)
        self._largest = cache(self._largest_demands)
        self._installs = defaultdict(list)
        for row in result.tables["installs"].to_pylist():
            self._installs[row["link"]].append(row)

    def reason(self, install: Record) -> Reason | None:
        link = self._links[name := install["link"]]
        for period in range(install["period"], self._summary["periods"] + 1):
            row, capacity = self._loads[period, name], self._without(install, period)
            states = [(row["worst_case"], link["max_utilisation"], None)]
            if row["failure_load"] is not None:
                share = self._summary["max_failure_utilisation"]
                states.append((row["failure_load"], share, row["worst_failure"]))
            load, share, failure = max(states, key=lambda state: state[0] / state[1])
            if is_open(link, period) and load > capacity * share * FITS:
                largest = self._largest(period, name, failure)
                return Reason(period, failure, load, capacity, share, largest)
        return None

    def _without(self, install: Record, period: int) -> float:
        """Added up anew, as a module may be unlimited."""
        name = install["link"]
        others = (row for row in self._installs[name] if row != install)
        bought = sum(r["count"] * r["module_capacity"] for r in others if r["period"] <= period)
        return existing(self._links[name], period) + bought

    def _largest_demands(
        self, period: int, link: str, failure: str | None
    ) -> list[tuple[str, float]]:
        """In the busier direction."""
        instance = self._run.instance
        lanes = np.arange(self._number[link], len(instance.ends), len(self._links))
        shares = self._usual(period)[:, lanes].toarray()
        if failure:
            moved, rows = self._run.shares[period - 1].in_state(self._state[failure])
            shares[moved] = rows[:, lanes].toarray()
        volumes = max(shares.T * instance.traffic.volume[period - 1], key=np.sum)
        largest = np.argsort(-volumes, kind="stable")[:_NAMED]
        return [(instance.demands[n].name, float(volumes[n])) for n in largest if volumes[n]]

    def _usual_by_lane(self, period: int) -> sparse.csc_array:
        _, rows = self._run.shares[period - 1].in_state(0)
        return rows.tocsc()
