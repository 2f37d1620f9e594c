"""By how much a routing overflows the capacities that trimming has chosen.

Trimming works on one period, the only layer of its `RoutingState`. A unit of volume too many on
one lane in one state costs the *overflow weight* of that pair.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import helper
from robnd.kernels.structs import Struct, record_type
from robnd.problem.arrays import Flags, Floats, Ints, Singles, index
from robnd.problem.graph.path_search import DemandPaths
from robnd.search.state.loads import weight_on
from robnd.search.state.routing_state import RoutingState
from robnd.search.trimming.capacity_levels import CapacityLevels

TRIMMED_LANE = record_type(
    capacity=np.float32,
    path_cost=np.float32,  # per unit of volume, which keeps paths short
)
ALL_STATES = -1  # in place of a number of failures
_ZERO, _ONE = np.float32(0), np.float32(1)
_MARGIN_WEIGHT = np.float32(0.5)  # the share of a weight's rise that counts within the margin


class Trimming(Struct):
    state: RoutingState
    keeps_working_path: Flags  # [demands]
    fee_volume: Floats  # [demands] on which routing costs are paid
    least_path_costs: Floats  # [targets, nodes] per unit of volume
    levels: CapacityLevels
    room: Singles  # [states] how much of a capacity each may fill, against state 0
    margin: float  # so near its capacity, a lane begins to cost
    steps_per_round: int

    lanes: NDArray  # [lanes] of `TRIMMED_LANE`
    overflow_weight: Singles  # [lanes, states] from 1 up: higher where an overflow has lasted
    level: Ints  # [links]
    fixed_until: Ints  # [links] the round from which the level may change again
    best_paths: DemandPaths
    totals: Any  # a record: the `rounds`, the `fits`, the routing `fees`, and the `target` to beat

    # Room to work in:
    trial: DemandPaths  # of one demand
    is_barred: Flags  # [lanes]


@helper
def usual_load(trimming: Trimming, lane: int) -> np.float32:
    record = trimming.state.lanes[0, index(lane)]
    return np.float32(record.base + record.load)


@helper
def highest_excess(trimming: Trimming, lane: int, capacity: np.float32) -> Any:
    """Over that capacity, in any state."""
    load = usual_load(trimming, lane)
    in_failure = load + np.float32(trimming.state.lanes[0, index(lane)].most_added)
    return max(load - capacity * trimming.room[0], in_failure - capacity * trimming.room[1])


@helper
def excess_in(
    trimming: Trimming, lane: int, at: int, load: np.float32, capacity: np.float32
) -> Any:
    """In the state `at`, with that `load` without a failure."""
    then = load + trimming.state.added[0, index(lane), index(at)]
    return then - capacity * trimming.room[index(at)]


@helper
def overflows(trimming: Trimming, lane: int) -> bool:
    return highest_excess(trimming, lane, trimming.lanes[index(lane)].capacity) > 0


@helper
def overflow_cost(trimming: Trimming, demand: int, lane: int, failures: int) -> Any:
    """Of adding the demand in so many of `state.failures`, or in ALL_STATES."""
    capacity = trimming.lanes[index(lane)].capacity
    weight = np.float32(weight_on(trimming.state, 0, lane, demand))
    margin = np.float32(trimming.margin)
    cost = _ZERO
    if highest_excess(trimming, lane, capacity) + weight + margin <= 0:
        return cost
    load = usual_load(trimming, lane) + weight
    weights = trimming.overflow_weight[index(lane)]
    if failures == ALL_STATES:
        for at in range(index(len(weights))):
            excess = excess_in(trimming, lane, at, load, capacity)
            cost += _cost_in_state(excess, weight, margin, weights[at])
    for failure in range(failures):
        at = index(trimming.state.failures[failure])
        excess = excess_in(trimming, lane, at, load, capacity)
        cost += _cost_in_state(excess, weight, margin, weights[at])
    return cost


@helper
def _cost_in_state(
    excess: np.float32, weight: np.float32, margin: np.float32, overflow_weight: np.float32
) -> np.float32:
    """A state that has overflowed lately is avoided a little earlier, which keeps room there."""
    over = min(weight, max(_ZERO, excess))
    near = min(weight, max(_ZERO, excess + margin))
    return overflow_weight * over + _MARGIN_WEIGHT * (overflow_weight - _ONE) * near
