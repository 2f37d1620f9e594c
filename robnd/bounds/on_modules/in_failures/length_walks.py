"""Searches for small whole lengths whose metric inequality is violated once it is rounded.

With lengths of 0 and 1 these are the cut-set and partition inequalities.
"""

import numpy as np

from robnd.bounds.on_modules.in_failures.all_pairs import (
    NO_WAY,
    AllPairs,
    StateTraffic,
    total_distance,
)
from robnd.bounds.on_modules.in_failures.link_rounding import ModulesInPlace, round_to_divisor
from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, index, span, whole
from robnd.problem.random_stream import random_fraction, random_index

_LONGEST = 6.0  # of the lengths
_STEPS = 60  # of a walk
_SLACK_WEIGHT = 0.5  # how much a walk keeps to inequalities that are tight before rounding
_TEMPERATURE = 0.08


class LengthWalks(Struct):
    """Each starts from its lengths and its state, and leaves there the best that it has passed."""

    lengths: Floats  # [walks, lanes]
    states: Ints  # [walks]
    scores: Floats  # [walks] of those cuts: above 0 if they seem to be violated
    rise: float  # a guess at the factor that the bands put on the traffic
    existing: Floats  # [lanes]
    bought: Floats  # [lanes] the capacity that the point adds to that
    lane_rows: Floats  # [3, lanes] room to work in
    link_rows: Floats  # [links, kinds] likewise
    random_state: np.ndarray


@lean_kernel
def walk_to_cuts(
    traffic: StateTraffic, pairs: AllPairs, point: ModulesInPlace, walks: LengthWalks
) -> None:
    kept = walks.lane_rows[0]
    tried = walks.lane_rows[1]
    random = walks.random_state
    for walk in range(len(walks.states)):
        _copy_lengths(walks.lengths[walk], tried)
        state = tried_state = whole(walks.states[walk])
        standing = walks.scores[walk] = -np.inf
        for _ in range(_STEPS):
            total = total_distance(traffic, pairs, tried, tried_state)
            _shorten_to_distances(traffic, pairs, tried)
            score, slack = _violation_and_slack(point, walks, pairs, tried, total * walks.rise)
            if score > walks.scores[walk]:
                walks.scores[walk] = score
                walks.states[walk] = tried_state
                _copy_lengths(tried, walks.lengths[walk])
            merit = score - _SLACK_WEIGHT * slack
            if merit >= standing - _TEMPERATURE * random_fraction(random):
                standing = merit
                state = tried_state
                _copy_lengths(tried, kept)
            _copy_lengths(kept, tried)
            tried_state = _change_lengths_or_state(traffic, tried, state, random)


@helper
def _copy_lengths(source: Floats, target: Floats) -> None:
    for lane in range(index(len(source))):
        target[lane] = source[lane]


@helper
def _shorten_to_distances(traffic: StateTraffic, pairs: AllPairs, length: Floats) -> None:
    """No lane need be longer than the distance between its ends."""
    graph = traffic.graph
    for arc in range(index(len(graph.lane))):
        lane = index(graph.lane[arc])
        distance = pairs.distance[index(graph.tail[arc]), index(graph.head[arc])]
        length[lane] = min(length[lane], distance, _LONGEST)


@helper
def _violation_and_slack(
    point: ModulesInPlace, walks: LengthWalks, pairs: AllPairs, length: Floats, need: float
) -> tuple[float, float]:
    """The violation of the best rounding, and the slack before it, in the largest modules."""
    links = len(point.size)
    have = 0.0
    norm = 1e-9
    by_link = walks.lane_rows[2, :links]
    for link in range(links):
        by_link[link] = 0.0
        for lane in range(link, len(length), links):
            if length[lane] and pairs.length[lane] < NO_WAY:
                by_link[link] = by_link[link] + length[lane]
                norm = norm + length[lane] ** 2
                need -= length[lane] * walks.existing[lane]
                have += length[lane] * walks.bought[lane]
    best = -point.divisors[-1]
    unit = point.divisors[-1] * np.sqrt(norm)
    for divisor in point.divisors:
        least, total, _ = round_to_divisor(point, by_link, need, divisor, walks.link_rows)
        if least > 0:
            best = max(best, (least - total) * divisor * np.sqrt(need / divisor - least + 1))
    return best / unit, (have - need) / unit


@helper
def _change_lengths_or_state(
    traffic: StateTraffic, length: Floats, state: int, random: np.ndarray
) -> int:
    """Change the lengths near a lane that has one, or the state. Return the state."""
    graph = traffic.graph
    states = traffic.states
    arc = 0
    for _ in range(len(graph.lane)):
        arc = random_index(random, len(graph.lane))
        if length[graph.lane[arc]]:
            break
    lane = graph.lane[arc]
    node = graph.tail[arc]
    kind = random_fraction(random)
    if kind < 0.12:
        own = span(states.lane_start, lane)
        at = random_index(random, 4 * len(own) + 1) // 4
        return whole(states.lane_state[states.lane_start[lane] + at]) if at < len(own) else 0
    if kind < 0.3:
        arc = graph.arc_start[node] + random_index(random, len(span(graph.arc_start, node)))
        lane = graph.lane[arc]
        length[lane] = max(0.0, length[lane] + (1 if random_fraction(random) < 0.5 else -1))
        return state
    # The node goes a step towards one neighbour, or away from all of them.
    is_alike = length[lane]
    is_leaving = kind > 0.88
    for other in span(graph.arc_start, node):
        lane = graph.lane[other]
        is_ahead = other == arc or (length[lane] == is_alike and random_fraction(random) < 0.5)
        if is_ahead and not is_leaving:
            length[lane] = max(0.0, length[lane] - 1)
        elif not length[lane] or random_fraction(random) < 0.3:
            length[lane] += 1
        if len(length) > states.links:
            back = (lane + states.links) % len(length)
            length[back] = max(
                0.0, length[back] + (1 if is_ahead or random_fraction(random) < 0.3 else -1)
            )
    return state
