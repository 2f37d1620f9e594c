"""What each failure does to one period of a stored plan."""

from functools import cached_property, lru_cache

import numpy as np
import pyarrow as pa

from robnd.analysis.detours import with_detours
from robnd.analysis.opened_run import opened, with_shared_backups
from robnd.analysis.state_limits import state_names
from robnd.problem.loads.evaluation import StateLoads, loads_in_every_state
from robnd.store.stored_run import StoredRun
from robnd.store.views import by_period, checked_period, period_name

_MOST_PAIRS = 300_000  # of a demand and a link: a few seconds of detours


class Outages:
    """A demand that is hit takes its first backup that is up, or the shortest paths that are left.

    In a plan without backups, it takes a detour. State 0 is without a failure.
    """

    def __init__(
        self, result: StoredRun, period: int | None = None, nodes: bool | None = None
    ) -> None:
        """`nodes` fail too if that is asked for, or by default if the plan is made for it."""
        self.period = checked_period(result, period)
        self.when = period_name(result, self.period)
        planned = opened(result).instance
        routing = opened(result).plan.routing
        self._routing = routing
        if nodes is None:
            nodes = planned.scenario.failures == "nodes"
        self.instance = planned.with_failures("nodes" if nodes else "links")
        self.names = state_names(self.instance)
        self.volume = planned.traffic.volume[self.period - 1]
        self.capacity = by_period(result, "loads", "capacity")[self.period - 1]
        self.takes_detours = not (routing.reconverges or planned.has_failures)
        self.shares = routing.shares(with_shared_backups(self.instance), self.period - 1)
        if self.takes_detours:
            self.shares = with_detours(self.instance, self.period - 1, self.shares, self.capacity)

    @cached_property
    def is_moved(self) -> np.ndarray:
        """[rows] of `shares`."""
        return (self.shares.state > 0) & ~self.shares.is_lost

    @cached_property
    def is_lost(self) -> np.ndarray:
        """[rows] of `shares`. A demand without volume loses nothing."""
        return self.shares.is_lost & (self.volume[self.shares.demand] > 0)

    @cached_property
    def loads(self) -> StateLoads:
        """[states, links] of the busier direction."""
        shares = self.shares
        if not (self.takes_detours or self.instance.shares_backups):
            shares = self._routing.shares(self.instance, self.period - 1)
        by_lane = loads_in_every_state(self.instance, self.period - 1, shares)
        return StateLoads(*map(self.instance.busier_lane, by_lane))

    def utilisation(self, loads: np.ndarray) -> np.ndarray:
        """[states, links] endless where a link has a load and no capacity."""
        with np.errstate(divide="ignore"):
            return np.divide(loads, self.capacity, out=np.zeros(loads.shape), where=loads > 0)

    def table(self) -> pa.Table:
        """One row for each failure, the worst first. `utilisation` is that of the worst case."""
        links = [link.name for link in self.instance.network.links]
        utilisation = self.utilisation(self.loads.worst_case)[1:]
        fullest = [max(zip(row, links, strict=True)) for row in utilisation.tolist()]
        volume = self.volume[self.shares.demand]
        columns = {
            "failure": self.names[1:],
            "moved": self._by_failure(volume * self.is_moved),
            "lost": self._by_failure(volume * self.is_lost),
            "moved_demands": self._by_failure(self.is_moved).astype(np.int64),
            "lost_demands": self._by_failure(self.is_lost).astype(np.int64),
            "fullest_link": pa.array([link if full else None for full, link in fullest], "string"),
            "utilisation": utilisation.max(axis=1),
        }
        order = [(column, "descending") for column in ("lost", "moved", "utilisation")]
        return pa.table(columns).sort_by(order)

    def _by_failure(self, per_row: np.ndarray) -> np.ndarray:
        return np.bincount(self.shares.state, per_row, len(self.names))[1:]


@lru_cache(maxsize=1)
def quick_outages(result: StoredRun) -> Outages | None:
    """Of the last period, for a summary and a page. None where they have no time for detours."""
    instance = opened(result).instance
    pairs = len(instance.network.demands) * len(instance.network.links)
    return Outages(result) if instance.has_failures or pairs <= _MOST_PAIRS else None
