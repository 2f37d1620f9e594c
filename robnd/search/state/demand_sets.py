"""Which demands are on a lane. A set has a bit for each demand, at its place by falling volume."""

from typing import Any

import numpy as np

from robnd.kernels import helper
from robnd.problem.arrays import index
from robnd.search.state.routing_state import DemandSets, RoutingState

_DE_BRUIJN = 0x03F79D71B4CB0A89  # its top six bits differ after each shift, and so tell the shift
_SHIFT = np.argsort([(_DE_BRUIJN << shift) % 2**64 >> 58 for shift in range(64)])


@helper
def has_demand(sets: DemandSets, rank: int, number: int, place: int) -> bool:
    word = sets[index(rank), index(number), index(place >> 6)]
    return bool(word >> np.uint64(place & 63) & np.uint64(1))


@helper
def set_demand(sets: DemandSets, rank: int, number: int, place: int, is_in: bool) -> None:
    at = index(rank), index(number), index(place >> 6)
    bit = np.uint64(1) << np.uint64(place & 63)
    sets[at] = sets[at] | bit if is_in else sets[at] & ~bit


@helper
def list_carried(state: RoutingState, lane: int, in_state: int) -> int:
    """Write to `state.demands` those that are on the lane then, and return how many."""
    count = 0
    for word in range(index(state.users.shape[2])):
        bits = state.users[0, lane, word] & ~state.switchers[0, in_state, word]
        for rank in range(1, len(state.users)):
            bits |= state.users[rank, lane, word] & state.switchers[rank, in_state, word]
        count = list_members(state, word, bits, count)
    return count


@helper
def list_users(state: RoutingState, lane: int, first: int, end: int) -> int:
    """The same for those that take it with a path of a rank from `first` to before `end`."""
    count = 0
    for word in range(index(state.users.shape[2])):
        bits = np.uint64(0)
        for rank in range(first, end):
            bits |= state.users[rank, lane, word]
        count = list_members(state, word, bits, count)
    return count


@helper
def list_members(state: RoutingState, word: int, members: Any, count: int) -> int:
    """Of one word of a set, after the `count` that `state.demands` has. Return the new count."""
    bits = np.uint64(members)  # a helper gets every integer with a sign
    while bits:
        lowest = bits & (~bits + np.uint64(1))
        place = 64 * word + _SHIFT[lowest * np.uint64(_DE_BRUIJN) >> np.uint64(58)]
        state.demands[index(count)] = state.by_volume[index(place)]
        count += 1
        bits ^= lowest
    return count


@helper
def is_changed_by(state: RoutingState, lane: int, failure: int) -> bool:
    """Whether the failure moves any demand to the lane or from it."""
    for rank in range(len(state.users)):
        for word in range(index(state.users.shape[2])):
            if state.users[rank, lane, word] & state.switchers[rank, failure, word]:
                return True
    return False
