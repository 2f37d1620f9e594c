"""The distances between all nodes in one state, and the loads of routing along them.

Floyd's method is quicker here than a search from each node, as it runs on eight numbers at once.
Lengths are whole numbers, so that distances are exact.
"""

import numpy as np

from robnd.kernels import helper
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, Singles, index, span
from robnd.problem.routing.graph import Graph
from robnd.problem.routing.states import States, set_on_down_lanes

NO_WAY = 2**30 - 1  # the length of a lane that is down; twice that still fits 32 bits
LONGEST = 2**14  # no other is longer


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
    next_arc: Ints  # [nodes, padded nodes] from a node towards a target, plus 1; or 0
    row: Ints  # [padded nodes]
    waiting: Ints  # [nodes] the nodes that have yet to pass traffic to each
    passing: Floats  # [nodes]


def padded_node_count(nodes: int) -> int:
    """A compiled loop takes 32 numbers in a turn, and is slow on those that are left over."""
    return -(-nodes // 32) * 32


def all_pairs_for(graph: Graph) -> AllPairs:
    nodes = len(graph.arc_start) - 1
    shape = nodes, padded_node_count(nodes)
    return AllPairs(
        np.zeros(len(graph.lane_link), np.int32),
        np.zeros(shape, np.int32),
        np.zeros(shape, np.int32),
        np.zeros(shape[1], np.int32),
        np.zeros(nodes, np.int32),
        np.zeros(nodes),
    )


@helper
def find_all_distances(
    graph: Graph, states: States, pairs: AllPairs, lengths: Floats, scale: float, state: int
) -> None:
    """Under the `lengths` times `scale`, which are cut down to whole numbers."""
    length = pairs.length
    distance = pairs.distance
    row = pairs.row
    nodes, width = index(distance.shape[0]), index(distance.shape[1])
    for lane in range(index(len(length))):
        length[lane] = lengths[lane] * scale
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
def total_distance(
    traffic: StateTraffic, pairs: AllPairs, lengths: Floats, scale: float, state: int
) -> float:
    """About Σ volume · distance, over the traffic that has a way, with the state's weight."""
    find_all_distances(traffic.graph, traffic.states, pairs, lengths, scale, state)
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
    return (total / scale + kept) * traffic.weight[state]


@helper
def load_shortest_paths(traffic: StateTraffic, pairs: AllPairs, state: int, load: Floats) -> None:
    """Fill in `load` [lanes], after `total_distance` with lengths above 0."""
    graph = traffic.graph
    length = pairs.length
    distance = pairs.distance
    next_arc = pairs.next_arc
    waiting = pairs.waiting
    passing = pairs.passing
    nodes, width = index(distance.shape[0]), index(distance.shape[1])
    for node in range(nodes):
        for target in range(width):
            next_arc[node, target] = 0
        for arc in span(graph.arc_start, node):
            first = length[index(graph.lane[arc])]
            head = index(graph.head[arc])
            if first >= NO_WAY:
                continue
            for target in range(width):
                is_tight = np.int32(first + distance[head, target]) == distance[node, target]
                next_arc[node, target] = max(next_arc[node, target], np.int32(is_tight * (arc + 1)))
    volume = traffic.volume[traffic.case[state]]
    weight = traffic.weight[state]
    for lane in range(len(load)):
        load[lane] = traffic.kept_load[traffic.case[state], lane] * weight
    for target in range(nodes):
        for node in range(nodes):
            passing[node] = volume[node, target] * weight
            waiting[node] = 0
        for node in range(nodes):
            if next_arc[node, target]:
                waiting[index(graph.head[index(next_arc[node, target] - 1)])] += 1
        for start in range(nodes):
            node = start
            while not waiting[node] and next_arc[node, target]:
                arc = index(next_arc[node, target] - 1)
                waiting[node] = -1
                head = index(graph.head[arc])
                load[index(graph.lane[arc])] += passing[node]
                passing[head] += passing[node]
                waiting[head] -= 1
                node = head
