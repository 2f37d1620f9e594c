"""The distances between all nodes in one state.

Floyd's method is quicker here than a search from each node, as it runs on eight numbers at once.
Lengths are whole numbers, so that distances are exact.
"""

import numpy as np

from robnd.kernels import helper
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, Singles, index, span
from robnd.problem.graph.arcs import Graph
from robnd.problem.graph.states import States, set_on_down_lanes

NO_WAY = 2**30 - 1  # the length of a lane that is down; twice that still fits 32 bits


class StateTraffic(Struct):
    """States with the same traffic share a *case*."""

    graph: Graph
    states: States
    case: Ints  # [states]
    volume: Singles  # [cases, nodes, padded nodes] from and to, of the traffic that may go any way
    kept_load: Floats  # [cases, lanes] of the traffic that must keep its path
    weight: Floats  # [states] what a load needs of the capacity


class AllPairs(Struct):
    """Room to work in."""

    length: Ints  # [lanes] with `NO_WAY` where one is down
    distance: Ints  # [nodes, padded nodes]
    row: Ints  # [padded nodes]


def padded_node_count(nodes: int) -> int:
    """A compiled loop takes 32 numbers in a turn, and is slow on those that are left over."""
    return -(-nodes // 32) * 32


def all_pairs_for(graph: Graph) -> AllPairs:
    nodes = len(graph.arc_start) - 1
    shape = nodes, padded_node_count(nodes)
    return AllPairs(
        np.zeros(len(graph.lane_link), np.int32),
        np.zeros(shape, np.int32),
        np.zeros(shape[1], np.int32),
    )


@helper
def find_all_distances(
    graph: Graph, states: States, pairs: AllPairs, lengths: Floats, state: int
) -> None:
    """The `lengths` are whole numbers."""
    length = pairs.length
    distance = pairs.distance
    row = pairs.row
    nodes, width = index(distance.shape[0]), index(distance.shape[1])
    for lane in range(index(len(length))):
        length[lane] = lengths[lane]
    set_on_down_lanes(states, state, length, NO_WAY)
    for node in range(nodes):
        for other in range(width):
            distance[node, other] = NO_WAY
        distance[node, node] = 0
        for arc in span(graph.arc_start, node):
            head = index(graph.head[arc])
            distance[node, head] = min(distance[node, head], length[index(graph.lane[arc])])
    for over in range(nodes):
        for other in range(width):
            row[other] = distance[over, other]
        for node in range(nodes):
            first = distance[node, over]
            if first < NO_WAY:
                for other in range(width):
                    distance[node, other] = min(distance[node, other], np.int32(first + row[other]))


@helper
def total_distance(traffic: StateTraffic, pairs: AllPairs, lengths: Floats, state: int) -> float:
    """About Σ volume · distance, over the traffic that has a way, with the state's weight."""
    find_all_distances(traffic.graph, traffic.states, pairs, lengths, state)
    volume = traffic.volume[traffic.case[state]]
    total = np.float32(0)
    for node in range(index(len(volume))):
        for other in range(index(volume.shape[1])):
            distance = pairs.distance[node, other]
            total += volume[node, other] * np.float32(np.int32(distance * (distance < NO_WAY)))
    kept = 0.0
    kept_load = traffic.kept_load[traffic.case[state]]
    for lane in range(index(len(lengths))):
        kept += kept_load[lane] * lengths[lane]
    return (total + kept) * traffic.weight[state]
