"""The lanes' loads in every state, as demands come and go.

With the duals w fixed, a worst case is linear in the demands: each has a *weight* on each lane.
That drifts above the true worst case as the demands change, until the lane is worked out anew.
"""

import numpy as np

from robnd.kernels import allocating_helper, helper, specialised
from robnd.problem.arrays import index, whole
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.routing.failures import failures_on, is_up, loses
from robnd.problem.uncertainty.lane_worst_case import CandidateLinks, PeriodBands, lane_worst_case
from robnd.search.trimming.state import FEES, TrimmingInput, TrimmingState

_ROUNDING = 1 + 2e-6  # single precision must not make a full lane overflow
_DE_BRUIJN = 0x03F79D71B4CB0A89  # its top six bits differ after each shift, and so tell the shift
_SHIFT = np.argsort([(_DE_BRUIJN << shift) % 2**64 >> 58 for shift in range(64)])


@specialised
def demand_weight_on_lane(
    given: TrimmingInput, state: TrimmingState, demand: int, lane: int
) -> np.float32:
    rise = 0.0
    for band in range(index(given.band_rises.shape[1])):
        rise = max(
            rise, given.band_rises[index(demand), band] - state.band_duals[index(lane), band]
        )
    return np.float32(given.volume[index(demand)] + rise)


@helper
def put_on_or_take_off(given: TrimmingInput, state: TrimmingState, demand: int, sign: int) -> None:
    paths, hops = state.routing.lanes[demand], state.routing.hop_counts[demand]
    place, hit = given.volume_rank[demand], state.failure_buffer
    word, bit = index(place >> 6), np.uint64(1) << np.uint64(place & 63)
    hits = failures_on(given.failures, paths[0, : hops[0]], hit)
    for at in range(hits):
        state.is_hit_by[index(hit[at]), word] ^= bit
    for rank in range(len(hops)):
        if rank and hops[rank]:
            hits = _failures_that_take(given, state, demand, rank)
        members = state.backs_up_on if rank else state.works_on
        for hop in range(hops[rank]):
            lane = index(paths[rank, hop])
            record = state.lanes[lane]
            weight = sign * demand_weight_on_lane(given, state, demand, lane)
            members[lane, word] = (
                members[lane, word] | bit if sign > 0 else members[lane, word] & ~bit
            )
            if not rank:
                record.usual_load += weight
                state.costs[FEES] += sign * given.volume[demand] * record.fee
            for at in range(hits):
                state.added_load[lane, index(hit[at])] += np.float32(weight if rank else -weight)
            _find_most_added(state, lane)


@specialised
def _failures_that_take(given: TrimmingInput, state: TrimmingState, demand: int, rank: int) -> int:
    """List in the buffer those in which the demand is on this backup, and return how many."""
    paths, hops = state.routing.lanes[demand], state.routing.hop_counts[demand]
    hit, count = state.failure_buffer, 0
    is_alone = len(hops) == 2 or not hops[2]
    for at in range(failures_on(given.failures, paths[0, : hops[0]], hit)):
        takes = not loses(given.failures, hit[at], demand)
        for other in range(1, 1 if is_alone else rank + 1):
            takes &= is_up(given.failures, hit[at], paths[other, : hops[other]]) == (other == rank)
        hit[count], count = hit[at], count + takes
    return count


@specialised
def _find_most_added(state: TrimmingState, lane: int) -> None:
    """In the order of their bits, which a compiler vectorises. None is taken to be below 0."""
    most, added = np.int32(0), state.added_load[index(lane)]
    for at in range(index(len(added))):
        most = max(most, np.float32(added[at]).view(np.int32))
    state.lanes[index(lane)].most_added = np.int32(most).view(np.float32)


@helper
def list_demands(given: TrimmingInput, state: TrimmingState, lane: int, in_state: int) -> int:
    """Put those that are on the lane then in the buffer, by falling volume. Return how many.

    One with several backups counts as being on all of them.
    """
    count = 0
    for word in range(index(state.works_on.shape[1])):
        hit = state.is_hit_by[in_state, word]
        bits = state.works_on[lane, word] & ~hit | state.backs_up_on[lane, word] & hit
        while bits:
            lowest = bits & (~bits + np.uint64(1))
            place = 64 * word + _SHIFT[lowest * np.uint64(_DE_BRUIJN) >> np.uint64(58)]
            state.demand_buffer[count], count = given.by_volume[index(place)], count + 1
            bits ^= lowest
    return count


@specialised
def state_without_failure(given: TrimmingInput) -> int:
    """The number of that state."""
    return len(given.failures.down_start) - 1


@specialised
def set_capacity(given: TrimmingInput, state: TrimmingState, lane: int, capacity: float) -> None:
    """Without a failure the room is another, and that state's added load makes up for it."""
    record, in_failure = state.lanes[lane], capacity / given.failure_weight
    record.room = in_failure * _ROUNDING - record.base_load
    state.added_load[lane, state_without_failure(given)] = in_failure - capacity
    _find_most_added(state, lane)


@specialised
def overflows(state: TrimmingState, lane: int) -> bool:
    record = state.lanes[index(lane)]
    return record.usual_load + record.most_added > record.room


@allocating_helper
def recompute_lane_load(
    given: TrimmingInput, state: TrimmingState, bands: PeriodBands, own: CandidateLinks | None,
    lane: int,
) -> None:  # fmt: skip
    """Give the lane the duals of its fullest state, in which its load is then exact."""
    fullest = _fullest_state(state, lane)
    demands = state.demand_buffer[: list_demands(given, state, lane, fullest)]
    link = lane % given.failures.links
    worst_case = lane_worst_case(bands, own, link, demands, state.band_duals[lane])
    _add_up(given, state, lane, fullest, worst_case * FIT)


@helper
def _fullest_state(state: TrimmingState, lane: int) -> int:
    added, fullest = state.added_load[lane], 0
    for at in range(len(added)):
        fullest = whole(at) if added[at] > added[fullest] else fullest
    return fullest


@helper
def _add_up(
    given: TrimmingInput, state: TrimmingState, lane: int, fullest: int, worst_case: float
) -> None:
    record, added, rows = state.lanes[lane], state.added_load[lane], state.routing
    for band in range(state.band_duals.shape[1]):
        state.band_duals[lane, band] = max(state.band_duals[lane, band], 0.0)
    for at in range(state_without_failure(given) + 1):
        added[at] = 0
    usual = 0.0
    for is_backup in range(2):  # the last state hits all demands
        in_state = len(state.is_hit_by) - 1 if is_backup else state_without_failure(given)
        for demand in state.demand_buffer[: list_demands(given, state, lane, in_state)]:
            weight = demand_weight_on_lane(given, state, demand, lane)
            usual += 0.0 if is_backup else float(weight)
            for rank in range(is_backup, rows.hop_counts.shape[1] if is_backup else 1):
                path, is_on = rows.lanes[demand, rank, : rows.hop_counts[demand, rank]], False
                for other in path:
                    is_on |= other == lane
                if is_on and rank:
                    for hit in range(_failures_that_take(given, state, demand, rank)):
                        added[index(state.failure_buffer[hit])] += weight
                elif is_on:
                    for hit in range(failures_on(given.failures, path, state.failure_buffer)):
                        added[index(state.failure_buffer[hit])] -= weight
    record.usual_load = usual
    record.base_load = worst_case - (record.usual_load + added[fullest])
    link = lane % given.failures.links
    set_capacity(given, state, lane, given.levels.capacity[link, state.level[link]])
