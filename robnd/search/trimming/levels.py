"""Chooses the links' capacities: more where overflow has lasted, and less where it hurts least."""

import numpy as np

from robnd.kernels import helper, specialised
from robnd.problem.arrays import index
from robnd.problem.random_stream import random_fraction, random_index
from robnd.search.trimming.loads import overflows, set_capacity
from robnd.search.trimming.state import FEES, ROUNDS, TARGET, TrimmingInput, TrimmingState

_REACH = 3  # a link changes by so many levels at most


@specialised
def total_cost(given: TrimmingInput, state: TrimmingState) -> float:
    total = state.costs[FEES]
    for link in range(len(state.level)):
        total += given.levels.cost[link, state.level[link]]
    return total


@helper
def set_level(given: TrimmingInput, state: TrimmingState, link: int, level: int) -> bool:
    """Tell whether the link then overflows."""
    state.level[link], is_over = level, False
    for lane in range(link, len(state.lanes), len(state.level)):
        set_capacity(given, state, lane, given.levels.capacity[link, level])
        is_over |= overflows(state, lane)
    return is_over


@helper
def lower_to_fit(given: TrimmingInput, state: TrimmingState) -> None:
    """Each link gives up the levels that it does not use."""
    for link in range(len(state.level)):
        while state.level[link] and not _weighted_overflow(
            given, state, link, state.level[link] - 1
        ):
            set_level(given, state, link, state.level[link] - 1)


@helper
def lower_to_target(given: TrimmingInput, state: TrimmingState) -> bool:
    """Tell whether the levels are now cheaper than the target."""
    while total_cost(given, state) >= state.costs[TARGET]:
        if not change_level(given, state, -1):
            if state.counts[ROUNDS] >= _last_fixed_round(state):
                return False
            state.counts[ROUNDS] += 1
    return True


@helper
def change_level(given: TrimmingInput, state: TrimmingState, direction: int) -> bool:
    """Up where that takes most overflow away for the money, or down where it adds least.

    Tell whether any link could change.
    """
    costs, best_link, best_level = given.levels.cost, -1, 0
    least = 0.0 if direction > 0 else np.inf
    for link in range(len(state.level)):
        now = state.level[link]
        if state.fixed_until[link] > state.counts[ROUNDS]:
            continue
        before = _weighted_overflow(given, state, link, now)
        for step in range(1, _REACH + 1 if before or direction < 0 else 0):
            level = now + direction * step
            if 0 <= level < costs.shape[1]:
                change = _weighted_overflow(given, state, link, level) - before
                noise = 1 + given.rules.level_noise * random_fraction(state.random_state)
                score = change * noise / abs(costs[link, level] - costs[link, now])
                if score < least:
                    least, best_link, best_level = score, link, level
    if best_link >= 0:
        set_level(given, state, best_link, best_level)
        rounds = 1 + random_index(state.random_state, given.rules.most_fixed_rounds)
        state.fixed_until[best_link] = state.counts[ROUNDS] + rounds
    return best_link >= 0


@specialised
def _last_fixed_round(state: TrimmingState) -> int:
    last = 0
    for link in range(len(state.level)):
        last = max(last, state.fixed_until[link])
    return last


@helper
def _weighted_overflow(given: TrimmingInput, state: TrimmingState, link: int, level: int) -> float:
    """At that level. Of the state without a failure, it is a close guess."""
    capacity, total = given.levels.capacity[link], np.float32(0)
    more = (capacity[level] - capacity[state.level[link]]) / given.failure_weight
    for lane in range(link, len(state.lanes), len(state.level)):
        added, weight = state.added_load[lane], state.overflow_weight[lane]
        record = state.lanes[lane]
        excess = np.float32(record.usual_load - record.room - more)
        for at in range(index(len(added) if excess + record.most_added > 0 else 0)):
            total += weight[at] * max(np.float32(0), excess + added[at])
    return float(total)
