"""A lane's true worst case in the last layer, which the weights only estimate."""

import numpy as np

from robnd.kernels import allocating_helper
from robnd.problem.arrays import Floats
from robnd.problem.graph.states import NO_FAILURE
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.uncertainty.lane_worst_case import PeriodBands, lane_worst_case
from robnd.search.state.demand_sets import is_changed_by, list_carried
from robnd.search.state.loads import add_up_anew, fullest_state
from robnd.search.state.routing_state import RoutingState

_DRIFT = 1 + 1e-4  # of sums in single precision


@allocating_helper
def renew_duals(state: RoutingState, bands: PeriodBands, lane: int) -> None:
    """Give a lane with shared backups those of its fullest state, in which it is then exact."""
    layer = len(state.lanes) - 1
    fullest = fullest_state(state, layer, lane)
    duals = state.band_duals[layer, lane]
    worst_case = _worst_case_in(state, bands, lane, fullest, duals)
    for band in range(len(duals)):
        duals[band] = max(duals[band], 0.0)
    add_up_anew(state, layer, lane)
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
