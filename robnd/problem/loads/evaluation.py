"""The one evaluation: what a routing's shares put on each lane, and need of each link."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from robnd.problem.arrays import Floats, Ints, ints, starts
from robnd.problem.graph.states import NO_FAILURE
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares
from robnd.problem.loads.worst_cases import (
    LaneBuffers,
    LaneEntries,
    LoadTable,
    ShareRows,
    fill_in_loads,
)
from robnd.problem.uncertainty.lane_worst_case import CandidateLinks, PeriodBands


class StateLoads(NamedTuple):
    """Each is [states, lanes]."""

    nominal: Floats
    worst_case: Floats

    def scaled(self, factor: float) -> "StateLoads":
        return StateLoads(self.nominal * factor, self.worst_case * factor)


class LaneLoads(NamedTuple):
    """Each has one entry for each lane."""

    nominal: Floats
    worst_case: Floats  # without a failure
    failure_load: Floats  # the worst case in the worst failure; without failures, `worst_case`
    worst_failure: Ints  # that state
    carried: Ints  # the number of demands in the fuller of those two states
    duals: Floats  # [lanes, bands] in that state

    def scaled(self, factor: float) -> "LaneLoads":
        amounts = "nominal", "worst_case", "failure_load", "duals"
        return self._replace(**{name: getattr(self, name) * factor for name in amounts})


Loads = TypeVar("Loads", StateLoads, LaneLoads)


def loads_in_every_state(instance: Instance, period: int, shares: Shares) -> StateLoads:
    table = _load_table(instance, period, shares, in_every_state=True)
    is_up = instance.states.is_up
    return StateLoads(table.nominal * is_up, table.worst_case * is_up)


def lane_loads(instance: Instance, period: int, shares: Shares) -> LaneLoads:
    table = _load_table(instance, period, shares, in_every_state=False)
    first = int(instance.has_failures)
    failing = table.worst_case[first:]
    worst_failure = np.where(instance.states.is_up[first:], failing, -1).argmax(axis=0) + first
    return LaneLoads(
        nominal=table.nominal[NO_FAILURE].copy(),
        worst_case=table.worst_case[NO_FAILURE].copy(),
        failure_load=failing.max(axis=0),
        worst_failure=ints(worst_failure),
        carried=table.carried,
        duals=table.duals,
    )


def in_all_periods(
    instance: Instance,
    by_period: Sequence[Shares],
    work_out: Callable[[Instance, int, Shares], Loads],
) -> list[Loads]:
    """A period that is the one before scaled is not worked out again."""
    total = instance.traffic.volume.sum(axis=1)
    found: list[Loads] = []
    for period, shares in enumerate(by_period):
        is_alike = period and instance.grows_evenly and shares is by_period[period - 1]
        if is_alike and total[period - 1]:
            found.append(found[-1].scaled(total[period] / total[period - 1]))
        else:
            found.append(work_out(instance, period, shares))
    return found


def state_loads(instance: Instance, by_period: Sequence[Shares]) -> list[StateLoads]:
    return in_all_periods(instance, by_period, loads_in_every_state)


def lane_needs(instance: Instance, loads: LaneLoads) -> Floats:
    """[lanes] the load that the capacity must hold, at `max_utilisation`."""
    return np.maximum(loads.worst_case, loads.failure_load * instance.failure_weight)


def link_needs(instance: Instance, loads: LaneLoads) -> Floats:
    return instance.busier_lane(lane_needs(instance, loads))


def routing_cost(instance: Instance, period: int, nominal: Floats) -> float:
    """Of the `nominal` load [lanes] without a failure."""
    prices = instance.prices
    return prices.factor[period] * float(instance.on_lanes(prices.routing) @ nominal)


def needs_and_fees(
    instance: Instance, by_period: Sequence[LaneLoads]
) -> tuple[Floats, list[float]]:
    """[periods, links] the loads to carry, and each period's routing cost."""
    needs = np.array([link_needs(instance, loads) for loads in by_period])
    fees = [routing_cost(instance, t, loads.nominal) for t, loads in enumerate(by_period)]
    return needs, fees


@lru_cache(maxsize=64)
def period_bands(instance: Instance, period: int) -> PeriodBands:
    bands = instance.bands
    return PeriodBands(
        deviation=bands.deviation_in(period),
        size=bands.size_in(period),
        least=bands.least_in(period),
        share=bands.share_in(period),
        per_root=bands.per_root,
        downward=bands.downward,
        candidates=bands.candidates,
        candidate_links=None if instance.is_proportional else _candidate_links(instance),
    )


@lru_cache(maxsize=4)
def _candidate_links(instance: Instance) -> CandidateLinks:
    """Only a downward band asks for them."""
    own_paths = instance.own_paths
    wanted = instance.candidate_uses & instance.bands.downward.any()
    counts = np.bincount(own_paths.use_demand[wanted], minlength=len(instance.demands))
    return CandidateLinks(
        starts(counts), ints(own_paths.use_lane[wanted] % len(instance.catalogues))
    )


def _load_table(instance: Instance, period: int, shares: Shares, in_every_state: bool) -> LoadTable:
    states = instance.states.count
    lanes = len(instance.ends)
    demands = len(instance.demands)
    bands = len(instance.bands.downward)
    rows = _share_rows(instance, period, shares)
    lane_start = starts(np.bincount(rows.lane, minlength=lanes))
    entries = LaneEntries(
        start=lane_start,
        filled=lane_start.copy(),
        state=np.empty_like(rows.lane),
        demand=np.empty_like(rows.lane),
        volume=np.empty_like(rows.share),
        is_moved=np.zeros((states, demands), bool),
        is_changed=np.zeros((lanes, states), bool),
        peak_change=np.zeros((lanes, states)),
    )
    buffers = LaneBuffers(
        demands=np.empty(demands + 1, np.int32),
        volumes=np.empty(demands + 1),
        duals=np.empty(bands),
        state_start=np.empty(states + 1, np.int32),
        states=np.empty(states, np.int32),
        peaks=np.empty(states),
    )
    table = LoadTable(
        nominal=np.zeros((states, lanes)),
        worst_case=np.zeros((states, lanes)),
        carried=np.zeros(lanes, np.int32),
        duals=np.zeros((lanes, bands)),
    )
    fill_in_loads(period_bands(instance, period), rows, entries, buffers, table, in_every_state)
    return table


def _share_rows(instance: Instance, period: int, shares: Shares) -> ShareRows:
    volume = instance.traffic.volume[period]
    highest = instance.bands.deviation_in(period).max(axis=1, initial=0)
    place = instance.traffic.volume_rank[period]
    order = np.argsort(shares.state * np.int64(len(volume)) + place[shares.demand])
    return ShareRows(
        start=shares.rows.indptr.astype(np.int32, copy=False),
        lane=shares.rows.indices.astype(np.int32, copy=False),
        share=shares.rows.data,
        state=shares.state,
        demand=shares.demand,
        order=ints(order),
        volume=volume,
        peak=volume * (1 + highest),
    )
