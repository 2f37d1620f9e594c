"""The network as arcs, and the working memory of the searches for paths over them."""

import numpy as np

from robnd.kernels import helper
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, floats, index, ints, starts
from robnd.problem.network import Network


class Graph(Struct):
    """An *arc* is a link in a direction in which it may be taken."""

    arc_start: Ints  # [nodes + 1] the arcs that leave each
    tail: Ints  # [arcs]
    head: Ints  # [arcs]
    lane: Ints  # [arcs]
    lane_link: Ints  # [lanes]
    delay: Floats  # [lanes]


def graph_of(network: Network, usable: np.ndarray | None = None) -> Graph:
    """Of the `usable` [links], which by default are those that have capacity or modules."""
    number = {node.name: n for n, node in enumerate(network.nodes)}
    count = len(network.links)
    ways = 1 + (network.link_model == "bidirected")
    arcs = []
    for lane, link in enumerate(network.links):
        if link.is_usable if usable is None else usable[lane]:
            arcs.append((number[link.source], number[link.target], lane))
            if network.link_model != "directed":
                arcs.append((number[link.target], number[link.source], lane + count * (ways - 1)))
    tail, head, lanes = np.array(sorted(arcs, key=lambda arc: arc[0]), int).reshape(-1, 3).T
    return Graph(
        arc_start=starts(np.bincount(tail, minlength=len(number))),
        tail=ints(tail),
        head=ints(head),
        lane=ints(lanes),
        lane_link=ints(np.tile(np.arange(count), ways)),
        delay=floats([link.transit for link in network.links] * ways),
    )


class Scratch(Struct):
    """A search labels nodes, or the two sides of each node, or partial paths."""

    distance: Floats  # [labels]
    arc: Ints  # [labels] by which each was reached
    parent: Ints  # [labels]
    keys: Floats  # a binary heap of labels
    heap: Ints
    guess: Floats  # [nodes] a cost to the target that is never too high; the caller may set it
    cost: Floats  # [lanes] for a search that changes its caller's costs
    mark: Ints


def scratch_for(graph: Graph, labels: int = 0) -> Scratch:
    nodes = len(graph.arc_start) - 1
    lanes = len(graph.lane_link)
    labels = max(labels, 12 * (nodes + len(graph.lane)) + lanes)

    return Scratch(
        distance=np.zeros(2 * labels),
        arc=np.zeros(labels, np.int32),
        parent=np.zeros(labels, np.int32),
        keys=np.zeros(labels),
        heap=np.zeros(labels, np.int32),
        guess=np.zeros(nodes),
        cost=np.zeros(lanes),
        mark=np.zeros(3 * labels, np.int32),
    )


@helper
def push(keys: Floats, heap: Ints, size: int, key: float, label: int) -> int:
    """Return the heap's new size."""
    at = index(size)
    while at > 0:
        above = index((at - 1) >> 1)
        if keys[above] <= key:
            break
        keys[at] = keys[above]
        heap[at] = heap[above]
        at = above
    keys[at] = key
    heap[at] = label
    return size + 1


@helper
def pop(keys: Floats, heap: Ints, size: int) -> int:
    """Remove the heap's first label, and return its new size."""
    size = size - 1
    at = index(0)
    key = keys[index(size)]
    label = heap[index(size)]
    while 2 * at + 1 < size:
        below = index(2 * at + 1)
        below = index(below + (keys[index(below + 1)] < keys[below]))
        if keys[below] >= key:
            break
        keys[at] = keys[below]
        heap[at] = heap[below]
        at = below
    keys[at] = key
    heap[at] = label
    return size
