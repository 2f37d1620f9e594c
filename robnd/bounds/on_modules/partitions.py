"""Partitions of the nodes whose links are short of modules, found by local search.

With length 1 on the links between the parts, a metric inequality is a cut-set or a partition
inequality. The search only guesses its right side, from the traffic between the parts.
"""

import numpy as np

from robnd.bounds.random_partition import grow_partition
from robnd.kernels import helper, kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints

_MOST_PARTS = 7


class PartitionInput(Struct):
    """Capacities and traffic are in modules of one size."""

    ends: Ints  # [lanes, 2]
    capacity: Floats  # [lanes] at the point to cut off
    existing: Floats  # [lanes]
    traffic: Floats  # [nodes, nodes]
    one_way: bool  # a lane counts only in the direction that it leads
    loses_a_link: bool  # the largest between the parts


@kernel
def tight_partitions(sites: PartitionInput, walks: int, seed: int) -> tuple:
    """For each walk: its best partition [nodes], its violation, and the lane that is lost."""
    np.random.seed(seed)
    nodes = len(sites.traffic)
    found = np.zeros((walks, nodes), np.int32)
    violations = np.full(walks, -1e9)
    lost = np.zeros(walks, np.int32)
    between, apart = np.empty((2, _MOST_PARTS, _MOST_PARTS))
    part = np.empty(nodes, np.int32)
    for walk in range(walks):
        parts = (
            2 if np.random.random() < 0.45 else 3 + int((_MOST_PARTS - 2) * np.random.random() ** 2)
        )
        grow_partition(sites.ends, part, parts)
        for a in range(parts):
            for b in range(parts):
                between[a, b] = 0
        for a in range(nodes):
            for b in range(nodes):
                between[part[a], part[b]] += sites.traffic[a, b]
        score = -1e9
        for step in range(20 * parts):
            lane, side = np.random.randint(0, len(sites.ends)), np.random.randint(0, 2)
            for _ in range(len(sites.ends)):
                if part[sites.ends[lane, 0]] != part[sites.ends[lane, 1]]:
                    break
                lane = np.random.randint(0, len(sites.ends))
            node = sites.ends[lane, side]
            was = part[node]
            _move_node(
                sites, part, between, node, part[sites.ends[lane, 1 - side]] if step else was
            )
            have, need, largest = _modules_bought_and_needed(sites, part, parts, between, apart)
            violation = np.ceil(need - 1e-6) - have
            if need > 1e-6 and violation > violations[walk]:
                violations[walk], lost[walk] = violation, largest
                for other in range(nodes):
                    found[walk, other] = part[other]
            if need > 1e-6 and violation - (have - need) >= score - 0.1 * np.random.random():
                score = violation - (have - need)  # near one that is tight, others are violated
            else:
                _move_node(sites, part, between, node, was)
    return found, violations, lost


@helper
def _move_node(sites: PartitionInput, part: Ints, between: Floats, node: int, label: int) -> None:
    for other in range(len(part)):
        out, back = sites.traffic[node, other], sites.traffic[other, node]
        between[part[node], part[other]] -= out
        between[part[other], part[node]] -= back
        between[label, part[other]] += out
        between[part[other], label] += back
    part[node] = label


@helper
def _modules_bought_and_needed(
    sites: PartitionInput, part: Ints, parts: int, between: Floats, apart: Floats
) -> tuple:
    """The modules between the parts, those that are needed, and the largest lane there."""
    have, need, largest = 0.0, 0.0, -1
    for a in range(parts):
        for b in range(parts):
            apart[a, b] = 0 if a == b else 100
    for lane in range(len(sites.ends)):
        a, b = part[sites.ends[lane, 0]], part[sites.ends[lane, 1]]
        counts = a > b or (a < b and not sites.one_way)
        apart[a, b] = min(apart[a, b], 1.0 if counts else 0.0)
        apart[b, a] = apart[b, a] if sites.one_way else apart[a, b]
        if counts:
            have = have + sites.capacity[lane] - sites.existing[lane]
            need = need - sites.existing[lane]
            largest = (
                lane if largest < 0 or sites.capacity[lane] > sites.capacity[largest] else largest
            )
    for over in range(parts):
        for a in range(parts):
            for b in range(parts):
                apart[a, b] = min(apart[a, b], apart[a, over] + apart[over, b])
    for a in range(parts):
        for b in range(parts):
            need += between[a, b] * (apart[a, b] if apart[a, b] < 100 else 0)
    if sites.loses_a_link and largest >= 0:
        have = have - sites.capacity[largest] + sites.existing[largest]
        need = need + sites.existing[largest]
    return have, need, largest
