"""The loads of any routing in every state: without a failure, and in the worst one.

A lane is worked out on its own, from the demands that have a path through it. Of the failures, only
those are looked at that could be its worst, and of its demands only those that they move.
"""

from typing import NamedTuple

import numpy as np

from robnd.kernels import allocating_helper, inlined, kernel, specialised
from robnd.problem.arrays import Floats, Ints, index, span
from robnd.problem.routing.failures import Failures, failures_on, is_up
from robnd.problem.routing.paths import Paths
from robnd.problem.routing.routes import Routes
from robnd.problem.uncertainty.lane_worst_case import CandidateLinks, PeriodBands, lane_worst_case

WORKING, BACKUP = 1, 2


class Members(NamedTuple):
    """The demands that may be on each lane, by falling volume."""

    start: Ints  # [lanes + 1]
    demand: Ints  # [entries]
    rank: Ints  # [demands] each one's place in that order
    role: np.ndarray  # [entries] WORKING and BACKUP, as its paths now have it


class Routed(NamedTuple):
    """One period's routing."""

    paths: Paths
    path_ids: Ints  # [demands, ranks] the working path and the backups, or −1
    members: Members


class LaneLoads(NamedTuple):
    """Each has one entry for each lane."""

    carried: Ints  # the number of demands in its fullest state
    nominal: Floats
    worst_case: Floats  # without a failure
    failure_load: Floats  # the worst case in the worst failure
    worst_failure: Ints
    duals: Floats  # [lanes, bands] of the fuller of those two states


def members_of(paths: Paths, options: Ints, by_volume: Ints, lanes: int) -> Members:
    """Of the paths in `options` [demands, any], none of which is taken as yet."""
    start, found, rank = _find_members(paths, options, by_volume, lanes)
    return Members(start, found, rank, np.zeros(len(found), np.uint8))


@kernel
def _find_members(
    paths: Paths, options: Ints, by_volume: Ints, lanes: int
) -> tuple[Ints, Ints, Ints]:
    start, last = np.zeros(lanes + 2, np.int32), np.empty(lanes, np.int32)
    rank, found = np.empty(len(by_volume), np.int32), np.empty(0, np.int32)
    for is_counted in range(2):
        last[:] = -1
        for place, demand in enumerate(by_volume):
            rank[demand] = place
            for path in options[demand]:
                for lane in lanes_on(paths, path):
                    if last[lane] != demand:
                        if is_counted:
                            found[start[lane + 1]] = demand
                        start[lane + 2 - is_counted] += 1
                        last[lane] = demand
        if not is_counted:
            for lane in range(lanes + 1):
                start[lane + 1] += start[lane]
            found = np.empty(start[-1], np.int32)
    return start[:-1], found, rank


@inlined
def lanes_on(paths: Paths | Routes, path: int) -> Ints:
    """None for the path −1."""
    return paths.hop_lane[paths.hop_start[max(path, 0)] : paths.hop_start[path + 1]]


@specialised
def set_roles(routed: Routed, demand: int, is_on: bool) -> None:
    """Put a demand on the paths that it has in `path_ids`, or take it off them."""
    members = routed.members
    for rank, path in enumerate(routed.path_ids[demand]):
        for lane in lanes_on(routed.paths, path):
            low, high = members.start[lane], members.start[lane + 1]
            while high - low > 1:
                middle = (low + high) >> 1
                if members.rank[members.demand[middle]] <= members.rank[demand]:
                    low = middle
                else:
                    high = middle
            members.role[low] = members.role[low] | (BACKUP if rank else WORKING) if is_on else 0


def all_lane_loads(
    bands: PeriodBands, own: CandidateLinks | None, shared: Failures | None, routed: Routed
) -> LaneLoads:
    """Without `shared` backups, a lane carries the same in every state."""
    return LaneLoads(*_load_all_lanes(bands, own, shared, routed))


@kernel
def _load_all_lanes(
    bands: PeriodBands, own: CandidateLinks | None, shared: Failures | None, routed: Routed
) -> tuple:
    loads = put_on_lanes(bands, routed)
    for lane in range(len(loads.nominal)):
        update_lane(bands, own, shared, routed, lane, loads)
    return loads[:]  # a plain tuple


@allocating_helper
def put_on_lanes(bands: PeriodBands, routed: Routed) -> LaneLoads:
    """Set all demands' roles, and return room for the loads."""
    lanes = len(routed.members.start) - 1
    for demand in range(len(routed.path_ids)):
        set_roles(routed, demand, True)
    zeros, duals = np.zeros((3, lanes)), np.zeros((lanes, len(bands.downward)))
    return LaneLoads(
        np.zeros(lanes, np.int32), zeros[0], zeros[1], zeros[2], np.full(lanes, -1, np.int32), duals
    )


@allocating_helper
def update_lane(
    bands: PeriodBands, own: CandidateLinks | None, shared: Failures | None, routed: Routed,
    lane: int, loads: LaneLoads,
) -> None:  # fmt: skip
    members, link = routed.members, lane % len(bands.candidates)
    carried, count, nominal = np.empty(len(span(members.start, lane)), np.int32), 0, 0.0
    normal = WORKING | BACKUP if shared is None else WORKING
    for entry in span(members.start, lane):
        if members.role[entry] & normal:
            carried[count], count = members.demand[entry], count + 1
            nominal += bands.volume[index(members.demand[entry])]
    worst = lane_worst_case(bands, own, link, carried[:count], loads.duals[lane])
    loads.nominal[lane], loads.worst_case[lane], loads.failure_load[lane] = nominal, worst, worst
    loads.carried[lane] = count
    if shared is not None:
        _worst_failure(bands, own, shared, routed, lane, loads)


@allocating_helper
def _worst_failure(
    bands: PeriodBands, own: CandidateLinks | None, failures: Failures, routed: Routed, lane: int,
    loads: LaneLoads,
) -> None:  # fmt: skip
    members, first = routed.members, routed.members.start[lane]
    demands, roles = members.demand[first : members.start[lane + 1]], members.role[first:]
    highest, newest, hits = _changes(bands, failures, routed, lane)
    is_on, carried = np.empty(len(demands), np.bool_), np.empty(len(demands), np.int32)
    duals, loads.failure_load[lane] = np.empty(loads.duals.shape[1]), -1.0
    for failure in range(len(newest)):
        if newest[failure] < 0:  # it changes nothing here
            loads.failure_load[lane], loads.worst_failure[lane] = loads.worst_case[lane], failure
            highest[failure] = -np.inf
    while True:
        failure = 0
        for other in range(len(highest)):
            failure = other if highest[other] > highest[failure] else failure
        if highest[failure] <= loads.failure_load[lane]:
            return
        for place in range(len(demands)):
            is_on[place] = roles[place] & WORKING
        hit, highest[failure], count = newest[failure], -np.inf, 0
        while hit >= 0:
            place, hit = hits[hit]
            is_on[place] = _falls_back_on(failures, routed, demands[place], failure, lane)
        for place in range(len(demands)):
            carried[count] = demands[place]
            count += is_on[place]
        load = lane_worst_case(bands, own, lane % failures.links, carried[:count], duals)
        if load > loads.failure_load[lane]:
            loads.failure_load[lane], loads.worst_failure[lane] = load, failure
            if load > loads.worst_case[lane]:
                loads.carried[lane] = count
                for band in range(len(duals)):
                    loads.duals[lane, band] = duals[band]


@allocating_helper
def _changes(bands: PeriodBands, failures: Failures, routed: Routed, lane: int) -> tuple:
    """For each failure: a load that the lane stays under, and a chain of the members it hits."""
    members, count = routed.members, len(failures.down_start) - 1
    highest, newest, found = np.zeros(count), np.full(count, -1), np.empty(count + 1, np.int32)
    hits, usual = [(0, 0)][:0], 0.0
    for place, entry in enumerate(span(members.start, lane)):
        demand, role = members.demand[entry], members.role[entry]
        if role:
            peak = bands.peak[demand]
            usual += peak * (role & WORKING)
            change = peak * (bool(role & BACKUP) - (role & WORKING))
            for at in range(
                failures_on(failures, lanes_on(routed.paths, routed.path_ids[demand, 0]), found)
            ):
                hits.append((place, newest[found[at]]))
                newest[found[at]] = len(hits) - 1
                highest[found[at]] += change
    for failure in range(count):
        highest[failure] += usual
    return highest, newest, hits


@specialised
def _falls_back_on(
    failures: Failures, routed: Routed, demand: int, failure: int, lane: int
) -> bool:
    """Whether the first of its backups that is up takes `lane`."""
    for path in routed.path_ids[demand, 1:]:
        lanes = lanes_on(routed.paths, path)
        if is_up(failures, failure, lanes):
            takes = False
            for other in lanes:
                takes |= other == lane
            return takes
    return False
