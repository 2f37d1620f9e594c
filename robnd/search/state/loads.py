"""The lanes' loads in every state, as demands come and go. No other code changes them.

The weights estimate a worst case. In the last layer, it can also be worked out exactly.
"""

from typing import Any

import numpy as np

from robnd.kernels import allocating_helper, helper, lean_kernel
from robnd.problem.arrays import Floats, index, whole
from robnd.problem.graph.path_search import path_of
from robnd.problem.graph.states import NO_FAILURE, failures_on, is_lost, is_up
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.uncertainty.lane_worst_case import PeriodBands, lane_worst_case
from robnd.search.state.demand_sets import (
    has_demand,
    is_changed_by,
    list_carried,
    list_users,
    set_demand,
)
from robnd.search.state.routing_state import RoutingState

ON = 1
OFF = -1
_DRIFT = 1 + 1e-4  # of sums in single precision


@lean_kernel
def put_all_on(state: RoutingState, layer: int) -> None:
    for demand in range(len(state.by_volume)):
        shift_demand(state, demand, ON, layer, layer + 1)


@helper
def shift_demand(state: RoutingState, demand: int, sign: int, first: int, end: int) -> float:
    """Put it ON its paths or take it OFF, in the layers from `first` to before `end`.

    Return the change in the routing cost of a unit of its volume.
    """
    place = state.volume_rank[demand]
    is_on = sign == ON
    fees = 0.0
    for rank in range(state.paths.hops.shape[1]):
        failures = _list_switches(state, demand, rank)
        for at in range(failures):
            set_demand(state.switchers, rank, state.failures[at], place, is_on)
        role = rank * state.shares_backups  # a dedicated backup loads a lane as a working path does
        for lane in path_of(state.paths, demand, rank):
            if has_demand(state.users, role, lane, place) == is_on:
                continue  # another of its paths takes the lane too
            set_demand(state.users, role, lane, place, is_on)
            if not role:
                fees += sign * state.lanes[0, index(lane)].fee
            for layer in range(first, end):
                state.lanes[index(layer), index(lane)].paths += sign
                weight = sign * weight_on(state, layer, lane, demand)
                _add_weight(state, layer, lane, weight, role, failures)
                _find_most_added(state, layer, lane)
    return fees


@helper
def _add_up_anew(state: RoutingState, layer: int, lane: int) -> None:
    """After the lane's duals have changed."""
    state.lanes[layer, lane].load = 0.0
    for failure in range(state.switchers.shape[1]):
        state.added[layer, lane, failure] = 0
    for rank in range(len(state.users)):
        for at in range(list_users(state, lane, rank, rank + 1)):
            demand = state.demands[at]
            weight = weight_on(state, layer, lane, demand)
            _add_weight(state, layer, lane, weight, rank, _list_switches(state, demand, rank))
    _find_most_added(state, layer, lane)


@helper
def weight_on(state: RoutingState, layer: int, lane: int, demand: int) -> float:
    row = index(layer)
    rise = 0.0
    for band in range(index(state.band_duals.shape[2])):
        beyond = (
            state.band_rises[row, index(demand), band] - state.band_duals[row, index(lane), band]
        )
        rise = max(rise, beyond)
    return state.volume[row, index(demand)] + rise + state.lanes[row, index(lane)].band_growth


@helper
def fullest_state(state: RoutingState, layer: int, lane: int) -> int:
    """The one that needs most of the lane."""
    record: Any = state.lanes[layer, lane]
    usual = record.base + record.load
    fullest = 0
    if (usual + record.most_added) * state.failure_weight > usual:
        for failure in range(state.switchers.shape[1] - 1, 0, -1):
            if state.added[layer, lane, failure] == record.most_added:
                fullest = whole(failure)
    return fullest


@helper
def _add_weight(
    state: RoutingState, layer: int, lane: int, weight: float, role: int, failures: int
) -> None:
    """A working path is left in the first so many of `state.failures`, and a backup taken."""
    if not role:
        state.lanes[index(layer), index(lane)].load += weight
    change = np.float32(weight if role else -weight)
    for at in range(index(failures)):
        state.added[index(layer), index(lane), index(state.failures[at])] += change


@helper
def _find_most_added(state: RoutingState, layer: int, lane: int) -> None:
    """In the order of their bits, which a compiler vectorises. State 0 adds 0, so none is less."""
    most = np.int32(0)
    for at in range(index(state.added.shape[2])):
        most = max(most, np.float32(state.added[index(layer), index(lane), at]).view(np.int32))
    state.lanes[index(layer), index(lane)].most_added = np.int32(most).view(np.float32)


@helper
def _list_switches(state: RoutingState, demand: int, rank: int) -> int:
    """Write to `state.failures` those in which it leaves its working path, or takes that backup.

    Return how many they are.
    """
    hops = state.paths.hops[demand]
    if not (state.shares_backups and hops[rank]):
        return 0
    states = state.search.states
    failures = failures_on(states, path_of(state.paths, demand, 0), state.failures)
    if not rank:
        return failures
    has_several = len(hops) > 2 and hops[2] > 0
    count = 0
    for at in range(failures):
        failure = state.failures[at]
        takes = not is_lost(states, failure, demand)
        if has_several:
            for other in range(1, rank + 1):
                backup = path_of(state.paths, demand, other)
                takes &= is_up(states, failure, backup) == (other == rank)
        state.failures[count] = failure
        count += takes
    return count


@allocating_helper
def renew_duals(state: RoutingState, bands: PeriodBands, lane: int) -> None:
    """Give a lane with shared backups those of its fullest state, in which it is then exact."""
    layer = len(state.lanes) - 1
    fullest = fullest_state(state, layer, lane)
    duals = state.band_duals[layer, lane]
    worst_case = _worst_case_in(state, bands, lane, fullest, duals)
    for band in range(len(duals)):
        duals[band] = max(duals[band], 0.0)
    _add_up_anew(state, layer, lane)
    record = state.lanes[layer, lane]
    record.base = worst_case * FIT - record.load - state.added[layer, lane, fullest]


@allocating_helper
def exact_need(state: RoutingState, bands: PeriodBands, lane: int, duals: Floats) -> float:
    """The state's duals must be 0, so that no weight is too low. `duals` is room to work in."""
    layer = len(state.lanes) - 1
    usual = _worst_case_in(state, bands, lane, NO_FAILURE, duals)
    if not state.shares_backups:
        return usual * max(1.0, state.failure_weight)
    need = usual
    load = state.lanes[layer, lane].load
    failures = state.switchers.shape[1] - 1
    first = max(0, fullest_state(state, layer, lane) - 1)
    for turn in range(failures):
        failure = 1 + (first + turn) % failures
        peak = load * _DRIFT + np.float64(state.added[layer, lane, failure])
        if peak * _DRIFT * state.failure_weight > need:
            then = usual
            if is_changed_by(state, lane, failure):
                then = _worst_case_in(state, bands, lane, failure, duals)
            need = max(need, then * state.failure_weight)
    return need


@allocating_helper
def _worst_case_in(
    state: RoutingState, bands: PeriodBands, lane: int, in_state: int, duals: Floats
) -> float:
    count = list_carried(state, lane, in_state)
    for at in range(count):
        state.volumes[at] = state.volume[-1, state.demands[at]]
    return lane_worst_case(bands, lane, state.demands[:count], state.volumes[:count], duals)
