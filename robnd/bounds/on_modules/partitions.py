"""Partitions of the nodes whose links are short of modules, found by local search.

With length 1 on the links between the parts, a metric inequality is a cut-set or a partition
inequality. The search only guesses its right side, from the traffic between the parts.
"""

import numpy as np

from robnd.bounds.random_partition import grow_partition
from robnd.bounds.rounding import SAFETY
from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints
from robnd.problem.random_stream import random_fraction, random_index, random_stream

_MOST_PARTS = 7
_WALKS = 100
_NO_WAY = 100.0  # between two parts


class PartitionInput(Struct):
    """Capacities and traffic are in modules of one size."""

    ends: Ints  # [lanes, 2]
    capacity: Floats  # [lanes] at the point to cut off
    existing: Floats  # [lanes]
    traffic: Floats  # [nodes, nodes]
    one_way: bool  # a lane counts only in the direction that it leads
    loses_a_link: bool  # the largest between the parts


class PartitionWalks(Struct):
    """The best that each walk has passed, and room to work in."""

    found: Ints  # [walks, nodes] each node's part
    violation: Floats  # [walks]
    largest_lane: Ints  # [walks] between the parts
    part: Ints  # [nodes]
    between: Floats  # [parts, parts] the traffic
    apart: Floats  # [parts, parts] the distance
    random: np.ndarray


def tight_partitions(sites: PartitionInput, random: np.random.Generator) -> PartitionWalks:
    nodes = len(sites.traffic)
    walks = PartitionWalks(
        found=np.zeros((_WALKS, nodes), np.int32),
        violation=np.full(_WALKS, -1e9),
        largest_lane=np.zeros(_WALKS, np.int32),
        part=np.zeros(nodes, np.int32),
        between=np.zeros((_MOST_PARTS, _MOST_PARTS)),
        apart=np.zeros((_MOST_PARTS, _MOST_PARTS)),
        random=random_stream(random),
    )
    _walk_through_partitions(sites, walks)
    return walks


@lean_kernel
def _walk_through_partitions(sites: PartitionInput, walks: PartitionWalks) -> None:
    part = walks.part
    random = walks.random
    for walk in range(len(walks.found)):
        parts = 2
        if random_fraction(random) >= 0.45:
            fraction = random_fraction(random)
            parts = 3 + int((_MOST_PARTS - 2) * fraction * fraction)
        grow_partition(sites.ends, part, parts, random)
        for a in range(parts):
            for b in range(parts):
                walks.between[a, b] = 0.0
        for a in range(len(part)):
            for b in range(len(part)):
                walks.between[part[a], part[b]] += sites.traffic[a, b]
        score = -1e9
        for step in range(20 * parts):
            lane = _random_lane_between(sites.ends, part, random)
            side = random_index(random, 2)
            node = sites.ends[lane, side]
            was = part[node]
            if step:
                _move_node(sites, part, walks.between, node, part[sites.ends[lane, 1 - side]])
            have, need, largest = _modules_bought_and_needed(sites, walks, parts)
            violation = np.ceil(need - SAFETY) - have
            if need > SAFETY and violation > walks.violation[walk]:
                walks.violation[walk] = violation
                walks.largest_lane[walk] = largest
                for other in range(len(part)):
                    walks.found[walk, other] = part[other]
            if need > SAFETY and violation - (have - need) >= score - 0.1 * random_fraction(random):
                score = violation - (have - need)  # near one that is tight, others are violated
            else:
                _move_node(sites, part, walks.between, node, was)


@helper
def _move_node(sites: PartitionInput, part: Ints, between: Floats, node: int, label: int) -> None:
    for other in range(len(part)):
        out = sites.traffic[node, other]
        back = sites.traffic[other, node]
        between[part[node], part[other]] -= out
        between[part[other], part[node]] -= back
        between[label, part[other]] += out
        between[part[other], label] += back
    part[node] = label


@helper
def _modules_bought_and_needed(
    sites: PartitionInput, walks: PartitionWalks, parts: int
) -> tuple[float, float, int]:
    """The modules between the parts, those that are needed, and the largest lane there."""
    part = walks.part
    apart = walks.apart
    have = 0.0
    need = 0.0
    largest = -1
    for a in range(parts):
        for b in range(parts):
            apart[a, b] = 0.0 if a == b else _NO_WAY
    for lane in range(len(sites.ends)):
        a, b = part[sites.ends[lane, 0]], part[sites.ends[lane, 1]]
        counts = a > b or (a < b and not sites.one_way)
        apart[a, b] = min(apart[a, b], 1.0 if counts else 0.0)
        if not sites.one_way:
            apart[b, a] = apart[a, b]
        if counts:
            have += sites.capacity[lane] - sites.existing[lane]
            need -= sites.existing[lane]
            if largest < 0 or sites.capacity[lane] > sites.capacity[largest]:
                largest = lane
    for over in range(parts):
        for a in range(parts):
            for b in range(parts):
                apart[a, b] = min(apart[a, b], apart[a, over] + apart[over, b])
    for a in range(parts):
        for b in range(parts):
            if apart[a, b] < _NO_WAY:
                need += walks.between[a, b] * apart[a, b]
    if sites.loses_a_link and largest >= 0:
        have -= sites.capacity[largest] - sites.existing[largest]
        need += sites.existing[largest]
    return have, need, largest


@helper
def _random_lane_between(ends: Ints, part: Ints, random: np.ndarray) -> int:
    """One between two parts, unless so many tries as there are lanes find none."""
    lane = 0
    for _ in range(len(ends)):
        lane = random_index(random, len(ends))
        if part[ends[lane, 0]] != part[ends[lane, 1]]:
            break
    return lane
