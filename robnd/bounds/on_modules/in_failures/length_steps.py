"""Lengths for the lanes under which the traffic must travel far, found by multiplicative steps."""

from robnd.bounds.on_modules.in_failures.all_pairs import (
    LONGEST,
    AllPairs,
    StateTraffic,
    load_shortest_paths,
    total_distance,
)
from robnd.kernels import lean_kernel
from robnd.problem.arrays import Floats, Ints
from robnd.problem.routing.states import set_on_down_lanes

SHORTEST = 2 / LONGEST  # of the longest lane


@lean_kernel
def lengthen_full_lanes(
    traffic: StateTraffic,
    pairs: AllPairs,
    states: Ints,
    capacity: Floats,
    step_sizes: Floats,
    lengths: Floats,
    loads: Floats,
    ratios: Floats,
    enough: float,
) -> None:
    """In each state, raise the ratio of Σ volume · distance to Σ length · capacity.

    `lengths` [states + 1, lanes] are at most 1, and become the best that it passes. `loads` of
    that shape become a mean of the routings along them. The last rows are room to work in. A state
    is left early once that mean fills no lane beyond the share `enough`.
    """
    length = lengths[-1]
    load = loads[-1]
    for row, state in enumerate(states):
        best = lengths[row]
        mean_load = loads[row]
        ratios[row] = 0.0
        for lane in range(len(length)):
            length[lane] = max(best[lane], SHORTEST)
            mean_load[lane] = 0.0
        for step, step_size in enumerate(step_sizes):
            set_on_down_lanes(traffic.states, state, length, 0.0)
            total = total_distance(traffic, pairs, length, LONGEST, state)
            supplied = 1e-300
            load_shortest_paths(traffic, pairs, state, load)
            for lane in range(len(length)):
                supplied += length[lane] * capacity[lane]
            ratio = total / supplied
            longest = 1e-300
            fullest = 0.0
            if ratio > ratios[row]:
                ratios[row] = ratio
                for lane in range(len(length)):
                    best[lane] = length[lane]
            for lane in range(len(length)):
                mean_load[lane] += (load[lane] - mean_load[lane]) * 2 / (step + 2)
                fullest = max(fullest, mean_load[lane] / capacity[lane])
                change = step_size * min(1.0, load[lane] / (capacity[lane] * ratio + 1e-300) - 1)
                length[lane] *= 1 + change + change * change / 2
                longest = max(longest, length[lane])
            if fullest < enough:
                break
            for lane in range(len(length)):
                length[lane] = max(length[lane] / longest, SHORTEST)
