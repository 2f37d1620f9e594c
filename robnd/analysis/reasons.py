"""Why a stored plan needs each of its purchases."""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from robnd.analysis.opened_run import opened
from robnd.analysis.state_limits import FITS, state_names
from robnd.problem.network import Link
from robnd.store.stored_run import StoredRun
from robnd.store.views import rows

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
    return list(map(_ReasonFinder(result).reason, rows(result, "installs")))


class _ReasonFinder:
    def __init__(self, result: StoredRun) -> None:
        self._run = opened(result)
        self._links = self._run.instance.network.links
        self._number = {link.name: number for number, link in enumerate(self._links)}
        self._loads = {(row.period, row.link): row for row in rows(result, "loads")}
        self._state = {name: n for n, name in enumerate(state_names(self._run.instance))}
        self._usual = cache(self._usual_by_lane)
        self._largest = cache(self._largest_demands)
        self._installs = defaultdict(list)
        for row in rows(result, "installs"):
            self._installs[row.link].append(row)

    def reason(self, install: Any) -> Reason | None:
        scenario = self._run.instance.scenario
        link = self._links[self._number[install.link]]
        for period in filter(link.is_open, range(install.period, scenario.periods + 1)):
            row = self._loads[period, link.name]
            states = [(row.worst_case, scenario.max_utilisation, None)]
            if row.failure_load is not None:
                states.append((row.failure_load, scenario.failure_utilisation, row.worst_failure))
            load, share, failure = max(states, key=lambda state: state[0] / state[1])
            capacity = self._capacity_without(install, link, period)
            if load > capacity * share * FITS:
                largest = self._largest(period, link.name, failure)
                return Reason(period, failure, load, capacity, share, largest)
        return None

    def _capacity_without(self, install: Any, link: Link, period: int) -> float:
        """Added up anew, as a module may be unlimited."""
        others = (row for row in self._installs[link.name] if row != install)
        bought = sum(row.count * row.module_capacity for row in others if row.period <= period)
        return link.existing_in(period) + bought

    def _largest_demands(
        self, period: int, link: str, failure: str | None
    ) -> list[tuple[str, float]]:
        """In the busier direction."""
        instance = self._run.instance
        lanes = np.arange(self._number[link], len(instance.ends), len(self._links))
        shares = self._usual(period)[:, lanes].toarray()
        if failure:
            moved, now = self._run.shares[period - 1].in_state(self._state[failure])
            shares[moved] = now[:, lanes].toarray()
        volumes = max(shares.T * instance.traffic.volume[period - 1], key=np.sum)
        largest = np.argsort(-volumes, kind="stable")[:_NAMED]
        return [(instance.demands[n].name, float(volumes[n])) for n in largest if volumes[n]]

    def _usual_by_lane(self, period: int) -> sparse.csc_array:
        _, usual = self._run.shares[period - 1].in_state(0)
        return usual.tocsc()
