"""Chooses the links' capacities: more where overflow has lasted, and less where it hurts least."""

import numpy as np

from robnd.kernels import helper
from robnd.problem.arrays import index
from robnd.problem.random_stream import random_fraction, random_index
from robnd.search.trimming.overflow import Trimming, excess_in, highest_excess, usual_load

_REACH = 3  # a link changes by so many levels at most
_MOST_FIXED_ROUNDS = 3  # for which a link keeps a capacity that has changed


@helper
def total_cost(trimming: Trimming) -> float:
    total = trimming.totals.fees
    for link, level in enumerate(trimming.level):
        total += trimming.levels.cost[link, level]
    return total


@helper
def lower_to_fit(trimming: Trimming) -> None:
    """Each link gives up the levels that it does not use."""
    for link, level in enumerate(trimming.level):
        while level and not _weighted_overflow(trimming, link, level - 1):
            level -= 1
        _set_level(trimming, link, level)


@helper
def lower_to_target(trimming: Trimming) -> bool:
    """Tell whether the levels are now cheaper than the target."""
    totals = trimming.totals
    while total_cost(trimming) >= totals.target:
        if not change_level(trimming, -1):
            is_any_fixed = False
            for until in trimming.fixed_until:
                is_any_fixed |= until > totals.rounds
            if not is_any_fixed:
                return False
            totals.rounds += 1
    return True


@helper
def change_level(trimming: Trimming, direction: int) -> bool:
    """Up where that takes most overflow away for the money, or down where it adds least.

    Tell whether any link could change.
    """
    costs = trimming.levels.cost
    random = trimming.state.random
    best_link = -1
    best_level = 0
    least = 0.0 if direction > 0 else np.inf
    for link, now in enumerate(trimming.level):
        if trimming.fixed_until[link] > trimming.totals.rounds:
            continue
        before = _weighted_overflow(trimming, link, now)
        if direction > 0 and not before:
            continue
        for step in range(1, _REACH + 1):
            level = now + direction * step
            if 0 <= level < costs.shape[1]:
                change = _weighted_overflow(trimming, link, level) - before
                noise = 1 + random_fraction(random)
                score = change * noise / abs(costs[link, level] - costs[link, now])
                if score < least:
                    least = score
                    best_link = link
                    best_level = level
    if best_link >= 0:
        _set_level(trimming, best_link, best_level)
        rounds = 1 + random_index(random, _MOST_FIXED_ROUNDS)
        trimming.fixed_until[best_link] = trimming.totals.rounds + rounds
    return best_link >= 0


@helper
def _set_level(trimming: Trimming, link: int, level: int) -> None:
    trimming.level[link] = level
    for lane in range(link, len(trimming.lanes), len(trimming.level)):
        trimming.lanes[lane].capacity = trimming.levels.capacity[link, level]


@helper
def _weighted_overflow(trimming: Trimming, link: int, level: int) -> float:
    """At that level."""
    capacity = np.float32(trimming.levels.capacity[link, level])
    total = np.float32(0)
    for lane in range(link, len(trimming.lanes), len(trimming.level)):
        if highest_excess(trimming, lane, capacity) > 0:
            load = usual_load(trimming, lane)
            for at in range(index(len(trimming.room))):
                excess = max(np.float32(0), excess_in(trimming, lane, at, load, capacity))
                total += trimming.overflow_weight[index(lane), at] * excess
    return np.float64(total)
