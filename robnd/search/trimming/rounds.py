"""A series of rounds. The capacities are always cheaper than the best routing needs.

A round reroutes demands away from where they overflow. An overflow that lasts gains weight, so it
is pushed to other lanes and failures. A round that ends with some moves capacity to it.
"""

import numpy as np

from robnd.kernels import helper, kernel, specialised
from robnd.problem.arrays import index
from robnd.problem.random_stream import random_fraction, random_index
from robnd.problem.uncertainty.lane_worst_case import CandidateLinks, PeriodBands
from robnd.search.trimming.levels import change_level, lower_to_fit, lower_to_target, total_cost
from robnd.search.trimming.loads import (
    list_demands,
    overflows,
    put_on_or_take_off,
    recompute_lane_load,
    state_without_failure,
)
from robnd.search.trimming.reroute import reroute
from robnd.search.trimming.state import FITS, ROUNDS, TARGET, TrimmingInput, TrimmingState

_CHEAPER = 1 - 1e-9


@kernel
def run_rounds(
    given: TrimmingInput, state: TrimmingState, bands: PeriodBands, own: CandidateLinks | None,
    rounds: int,
) -> bool:  # fmt: skip
    """Tell whether there is any use in going on."""
    is_first = not state.counts[ROUNDS]
    for demand in range(len(given.volume) if is_first else 0):
        put_on_or_take_off(given, state, demand, 1)
    for _ in range(rounds):
        may_fit = is_first or _reroute_overflow(given, state)
        for _ in range(1 + is_first):
            for lane in range(len(state.lanes)):
                is_drawn = random_fraction(state.random_state) < given.rules.refresh_chance
                if may_fit or is_drawn or overflows(state, lane):
                    recompute_lane_load(given, state, bands, own, lane)
        if not _end_round(given, state, is_first):
            return False
        is_first = False
    return True


@helper
def _reroute_overflow(given: TrimmingInput, state: TrimmingState) -> bool:
    """Tell whether none is left."""
    rules, random = given.rules, state.random_state
    for _ in range(rules.steps_per_round):
        lane, in_state = _random_overflow(given, state)
        if lane < 0:
            return True
        count, has_gained = list_demands(given, state, lane, in_state), False
        if count:
            place = int(random_fraction(random) ** rules.large_demand_bias * count)
            demand = state.demand_buffer[place]
            is_backup = _has_demand(state.backs_up_on[lane], given.volume_rank[demand])
            backup_only = is_backup and random_fraction(random) < rules.backup_only_chance
            has_gained = reroute(given, state, demand, backup_only)
        if not has_gained:
            record = state.lanes[lane]
            for at in range(index(state.added_load.shape[1])):
                is_over = record.usual_load + state.added_load[lane, at] > record.room
                state.overflow_weight[lane, at] += np.float32(is_over)
        # Any other demand moves too, so that room arises where it will be wanted.
        if random_fraction(random) < rules.other_moves:
            other = random_index(random, len(given.volume))
            reroute(given, state, other, random_fraction(random) < rules.backup_only_chance / 2)
    return False


@specialised
def _has_demand(demands: np.ndarray, place: int) -> bool:
    return bool(demands[place >> 6] >> np.uint64(place & 63) & np.uint64(1))


@specialised
def _random_overflow(given: TrimmingInput, state: TrimmingState) -> tuple[int, int]:
    """A lane and a state, or −1 for the lane."""
    found, count = state.failure_buffer, 0
    for lane in range(len(state.lanes)):
        found[count], count = lane, count + overflows(state, lane)
    if not count:
        return -1, 0
    lane, count = found[random_index(state.random_state, count)], 0
    record = state.lanes[lane]
    for at in range(state_without_failure(given) + 1):
        found[count] = at
        count += record.usual_load + state.added_load[lane, at] > record.room
    return lane, found[random_index(state.random_state, count)]


@helper
def _end_round(given: TrimmingInput, state: TrimmingState, is_first: bool) -> bool:
    """Keep a routing that fits, or else move capacity. Tell whether the levels are cheap enough."""
    state.counts[ROUNDS] += 1
    if _random_overflow(given, state)[0] < 0:
        lower_to_fit(given, state)
        for link in range(len(state.level)):
            state.fixed_until[link] = min(state.fixed_until[link], state.counts[ROUNDS] + 1)
        cost = total_cost(given, state)
        if cost < state.costs[TARGET]:
            state.costs[TARGET], state.counts[FITS] = cost * _CHEAPER, state.counts[FITS] + 1
            _keep_routing(state)
    elif not is_first:
        change_level(given, state, 1)
        memory = np.float32(given.rules.weight_memory)
        for weights in state.overflow_weight:
            for at in range(index(len(weights))):
                weights[at] = np.float32(1) + (weights[at] - np.float32(1)) * memory
    return lower_to_target(given, state)


@specialised
def _keep_routing(state: TrimmingState) -> None:
    now, best = state.routing, state.best_routing
    for demand in range(len(now.lanes)):
        for rank in range(now.lanes.shape[1]):
            best.hop_counts[demand, rank] = now.hop_counts[demand, rank]
            for hop in range(now.hop_counts[demand, rank]):
                best.lanes[demand, rank, hop] = now.lanes[demand, rank, hop]
