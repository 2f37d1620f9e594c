"""Cheapest paths under given costs of the lanes, none of them negative."""

import numpy as np

from robnd.kernels import helper, lean_kernel
from robnd.problem.arrays import Floats, Ints, index, span, whole
from robnd.problem.graph.arcs import Graph, Scratch, pop, push

NO_PATH, NO_ROOM = -1, -2  # in place of a path's number of hops
DELAY_FIT = 1 + 1e-9  # rounding must not break a limit


@helper
def spread(graph: Graph, cost: Floats, source: int, target: int, scratch: Scratch) -> None:
    """Set the nodes' distances until `target` has its own (A*), or with −1 all of them."""
    distance = scratch.distance
    keys = scratch.keys
    heap = scratch.heap
    guess = scratch.guess
    for node in range(len(guess)):
        distance[node] = np.inf
    distance[source] = 0.0
    size = push(keys, heap, 0, guess[source], source)
    while size and heap[0] != target and size + len(graph.lane) < len(heap):
        key = keys[0]
        node = index(heap[0])
        size = pop(keys, heap, size)
        here = distance[node]
        if key > here + guess[node]:
            continue
        for arc in span(graph.arc_start, node):
            head = index(graph.head[arc])
            there = here + cost[index(graph.lane[arc])]
            if there < distance[head]:
                distance[head] = there
                scratch.arc[head] = arc
                size = push(keys, heap, size, there + guess[head], head)


@helper
def shortest_path(
    graph: Graph, cost: Floats, source: int, target: int, scratch: Scratch, path: Ints
) -> int:
    """Write the lanes to `path`, and return how many they are."""
    spread(graph, cost, source, target, scratch)
    return trace_back(graph, source, target, scratch, path)


@helper
def trace_back(graph: Graph, source: int, target: int, scratch: Scratch, path: Ints) -> int:
    """As `shortest_path`, after `spread`."""
    if scratch.distance[target] == np.inf:
        return NO_PATH
    hops = 0
    node = whole(target)
    while node != source:
        if hops == len(path):
            return NO_ROOM
        arc = index(scratch.arc[index(node)])
        path[hops] = graph.lane[arc]
        hops = hops + 1
        node = graph.tail[arc]
    for hop in range(hops // 2):
        path[hop], path[hops - 1 - hop] = path[hops - 1 - hop], path[hop]
    return hops


@helper
def along(per_lane: Floats, path: Ints, hops: int) -> float:
    total = 0.0
    for hop in range(hops):
        total += per_lane[index(path[hop])]
    return total


@lean_kernel
def limited_path(
    graph: Graph, cost: Floats, ends: tuple, limits: tuple, scratch: Scratch, path: Ints
) -> int:
    """The cheapest within `limits` on its hops and its delay.

    Each node keeps the partial paths that no other beats in cost, hops and delay at once. They
    are settled by rising cost, so those that a node has already are no dearer.
    """
    source, target = ends
    most_hops, most_delay = limits
    room = len(scratch.arc)
    paid = scratch.distance[:room]
    delay = scratch.distance[room:]
    hops = scratch.mark[:room]
    older = scratch.mark[room : 2 * room]
    newest = scratch.mark[2 * room :]
    counts_hops = most_hops < len(scratch.guess) - 1
    for node in range(len(scratch.guess)):
        newest[node] = -1
    paid[0] = 0.0
    delay[0] = 0.0
    hops[0] = 0
    labels = 1
    size = push(scratch.keys, scratch.heap, 0, 0.0, 0)
    while size:
        label = scratch.heap[0]
        size = pop(scratch.keys, scratch.heap, size)
        node = graph.head[scratch.arc[label]] if label else source
        if node == target:
            count = hops[label]
            for hop in range(count - 1 if count <= len(path) else -1, -1, -1):
                path[hop] = graph.lane[scratch.arc[label]]
                label = scratch.parent[label]
            return count if count <= len(path) else NO_ROOM
        other = newest[node]
        while other >= 0 and (
            delay[other] > delay[label] or (counts_hops and hops[other] > hops[label])
        ):
            other = older[other]
        if other >= 0 or hops[label] == most_hops:
            continue
        older[label] = newest[node]
        newest[node] = label
        for arc in span(graph.arc_start, node):
            lane = graph.lane[arc]
            if cost[lane] < np.inf and delay[label] + graph.delay[lane] <= most_delay * DELAY_FIT:
                if labels == room:
                    return NO_ROOM
                paid[labels] = paid[label] + cost[lane]
                delay[labels] = delay[label] + graph.delay[lane]
                hops[labels] = hops[label] + 1
                scratch.arc[labels] = arc
                scratch.parent[labels] = label
                key = paid[labels] + scratch.guess[graph.head[arc]]
                size = push(scratch.keys, scratch.heap, size, key, labels)
                labels = labels + 1
    return NO_PATH


def distances(graph: Graph, cost: Floats) -> Floats:
    """[targets, nodes] the least cost from each node to each target."""
    from scipy.sparse import csgraph, csr_array

    nodes = len(graph.arc_start) - 1
    order = np.argsort(cost[graph.lane], kind="stable")
    _, first = np.unique(
        (graph.head.astype(np.int64) * nodes + graph.tail)[order], return_index=True
    )
    arcs = order[first]  # of parallel ones the cheapest; in a sparse matrix, 0 would be no arc
    entries = np.maximum(cost[graph.lane[arcs]], 1e-300), (graph.head[arcs], graph.tail[arcs])
    return csgraph.dijkstra(csr_array(entries, (nodes, nodes)))
