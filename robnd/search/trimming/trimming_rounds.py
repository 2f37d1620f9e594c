"""A series of rounds. The capacities are always cheaper than the best routing needs.

A round reroutes demands away from where they overflow. An overflow that lasts gains weight, so it
is pushed to other lanes and failures. A round that ends with some moves capacity to it.
"""

import numpy as np

from robnd.kernels import helper, kernel
from robnd.problem.arrays import index
from robnd.problem.graph.path_search import copy_paths
from robnd.problem.random_stream import random_fraction, random_index
from robnd.problem.uncertainty.lane_worst_case import PeriodBands
from robnd.search.state.demand_sets import has_demand, list_carried
from robnd.search.state.loads import renew_duals
from robnd.search.trimming.levels import change_level, lower_to_fit, lower_to_target, total_cost
from robnd.search.trimming.overflow import Trimming, excess_in, overflows, usual_load
from robnd.search.trimming.reroute import reroute

_CHEAPER = 1 - 1e-9
_RENEWAL_CHANCE = 0.15  # that a round works out a lane anew which does not overflow
_LARGE_DEMAND_BIAS = 1.6  # at 1, all demands in an overflow are as likely to be rerouted
_WEIGHT_MEMORY = np.float32(0.985)  # the share of a weight's rise that outlasts a round


@kernel
def trim(trimming: Trimming, bands: PeriodBands, rounds: int) -> bool:
    """Tell whether there is any use in going on."""
    for _ in range(rounds):
        is_first = not trimming.totals.rounds
        may_fit = is_first or _reroute_overflow(trimming)
        for _ in range(1 + is_first):
            for lane in range(len(trimming.lanes)):
                is_drawn = random_fraction(trimming.state.random) < _RENEWAL_CHANCE
                if may_fit or is_drawn or overflows(trimming, lane):
                    renew_duals(trimming.state, bands, lane)
        if not _end_round(trimming, is_first):
            return False
    return True


@helper
def _reroute_overflow(trimming: Trimming) -> bool:
    """Tell whether none is left."""
    state = trimming.state
    random = state.random
    for _ in range(trimming.steps_per_round):
        lane = _random_full_lane(trimming)
        if lane < 0:
            return True
        has_gained = False
        count = list_carried(state, lane, _random_full_state(trimming, lane))
        if count:
            demand = state.demands[int(random_fraction(random) ** _LARGE_DEMAND_BIAS * count)]
            is_backup = has_demand(state.users, 1, lane, state.volume_rank[demand])
            has_gained = reroute(trimming, demand, is_backup and random_fraction(random) < 0.5)
        if not has_gained:
            _raise_weights(trimming, lane)
        # Any other demand moves too, so that room arises where it will be wanted.
        if random_fraction(random) < 0.5:
            other = random_index(random, len(state.by_volume))
            reroute(trimming, other, random_fraction(random) < 0.25)
    return False


@helper
def _raise_weights(trimming: Trimming, lane: int) -> None:
    load = usual_load(trimming, lane)
    capacity = trimming.lanes[lane].capacity
    for at in range(index(len(trimming.room))):
        is_over = excess_in(trimming, lane, at, load, capacity) > 0
        trimming.overflow_weight[index(lane), at] += np.float32(is_over)


@helper
def _random_full_lane(trimming: Trimming) -> int:
    """One that overflows, or −1."""
    found = trimming.state.failures
    count = 0
    for lane in range(len(trimming.lanes)):
        found[index(count)] = lane
        count += overflows(trimming, lane)
    return found[random_index(trimming.state.random, count)] if count else -1


@helper
def _random_full_state(trimming: Trimming, lane: int) -> int:
    """One in which the lane overflows."""
    found = trimming.state.failures
    load = usual_load(trimming, lane)
    count = 0
    for at in range(trimming.state.switchers.shape[1]):
        found[index(count)] = at
        count += excess_in(trimming, lane, at, load, trimming.lanes[lane].capacity) > 0
    return found[random_index(trimming.state.random, count)]


@helper
def _end_round(trimming: Trimming, is_first: bool) -> bool:
    """Keep a routing that fits, or else move capacity. Tell whether the levels are cheap enough."""
    totals = trimming.totals
    totals.rounds += 1
    if _random_full_lane(trimming) < 0:
        lower_to_fit(trimming)
        for link in range(len(trimming.level)):
            trimming.fixed_until[link] = min(trimming.fixed_until[link], totals.rounds + 1)
        cost = total_cost(trimming)
        if cost < totals.target:
            totals.target = cost * _CHEAPER
            totals.fits += 1
            for demand in range(len(trimming.fee_volume)):
                copy_paths(trimming.state.paths, demand, trimming.best_paths, demand)
    elif not is_first:
        change_level(trimming, 1)
        for weights in trimming.overflow_weight:
            for at in range(index(len(weights))):
                weights[at] = np.float32(1) + (weights[at] - np.float32(1)) * _WEIGHT_MEMORY
    return lower_to_target(trimming)
