"""The shortest paths to one target, and the traffic that splits equally over them (ECMP).

A failure changes the paths of those nodes alone that had one through it, so only theirs are redone.
"""

import numpy as np

from robnd.kernels import helper
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Flags, Floats, Ints, index, ints, span, starts
from robnd.problem.graph.arcs import Graph, pop, push
from robnd.problem.graph.states import States


class Arcs(Struct):
    """A `Graph` in which the arcs into a node, and those of a link, can be found too."""

    start: Ints  # [nodes + 1] the arcs that leave each
    tail: Ints  # [arcs]
    head: Ints  # [arcs]
    lane: Ints  # [arcs]
    link: Ints  # [arcs]
    into_start: Ints  # [nodes + 1]
    into_arc: Ints
    link_start: Ints  # [links + 1]
    link_arc: Ints


class NextHops(Struct):
    """Towards one target, of all nodes or of some."""

    distance: Floats  # [nodes]
    is_known: Flags  # [nodes] whether the distance is final
    nearest_first: Ints  # the nodes that reach the target
    ways: Ints  # [nodes] the number of arcs that lead on along a shortest path
    arc: Ints  # [arcs] those, from each node's `Arcs.start` on


class Ecmp(Struct):
    """The arcs under some metrics, with room to work in."""

    arcs: Arcs
    metric: Floats  # [arcs] ∞ if it takes no part
    metric_now: Floats  # [arcs] ∞ too while it is down
    usual: NextHops  # without a failure
    repaired: NextHops  # in one, of the nodes that it hits
    hit: Ints  # those nodes
    flow: Floats  # [nodes] the traffic that waits at each
    keys: Floats  # a heap of nodes
    heap: Ints


def ecmp_over(graph: Graph) -> Ecmp:
    nodes = len(graph.arc_start) - 1
    count = len(graph.lane)
    link = ints(graph.lane_link[graph.lane])

    def grouped(keys: Ints, groups: int) -> tuple[Ints, Ints]:
        return starts(np.bincount(keys, minlength=groups)), ints(np.argsort(keys, kind="stable"))

    def next_hops() -> NextHops:
        lists = (np.zeros(size, np.int32) for size in (nodes, nodes, count))
        return NextHops(np.zeros(nodes), np.ones(nodes, bool), *lists)

    arcs = Arcs(
        graph.arc_start,
        graph.tail,
        graph.head,
        graph.lane,
        link,
        *grouped(graph.head, nodes),
        *grouped(link, graph.lane_link.max() + 1),
    )
    room = nodes + count + 1
    return Ecmp(
        arcs,
        np.zeros(count),
        np.zeros(count),
        next_hops(),
        next_hops(),
        np.zeros(nodes, np.int32),
        np.zeros(nodes),
        np.zeros(room),
        np.zeros(room, np.int32),
    )


def set_metrics(ecmp: Ecmp, metrics: np.ndarray) -> None:
    """`metrics` is [links], with 0 for those that take no part."""
    ecmp.metric[:] = ecmp.metric_now[:] = np.where(metrics > 0, metrics, np.inf)[ecmp.arcs.link]


@helper
def find_next_hops(ecmp: Ecmp, target: int) -> int:
    """Fill in `usual`, and return how many nodes reach the target."""
    usual = ecmp.usual
    for node in range(len(usual.distance)):
        usual.distance[node] = np.inf
        usual.is_known[node] = False
    usual.distance[target] = 0.0
    reached = _settle(ecmp, usual, push(ecmp.keys, ecmp.heap, 0, 0.0, target))
    for node in range(len(usual.distance)):
        ecmp.repaired.distance[node] = usual.distance[node]
    return reached


@helper
def carries_traffic(ecmp: Ecmp, states: States, failure: int, load: Floats) -> bool:
    """Whether the failure takes down a lane that has some `load`."""
    for entry in span(states.down_start, failure):
        for at in span(ecmp.arcs.link_start, states.down_link[entry]):
            if load[index(ecmp.arcs.lane[index(ecmp.arcs.link_arc[at])])] > 0:
                return True
    return False


@helper
def repair(ecmp: Ecmp, states: States, failure: int) -> tuple[int, int]:
    """Fill in `hit` and `repaired`. Return how many nodes are hit, and how many of those still
    reach the target. `forget_failure` must follow.
    """
    arcs = ecmp.arcs
    repaired = ecmp.repaired
    hits = 0
    looked_at = 0
    size = 0
    for entry in span(states.down_start, failure):
        for at in span(arcs.link_start, states.down_link[entry]):
            ecmp.metric_now[index(arcs.link_arc[at])] = np.inf
            hits = _hit_if_it_leads_on(ecmp, index(arcs.link_arc[at]), hits)
    while looked_at < hits:
        for at in span(arcs.into_start, ecmp.hit[index(looked_at)]):
            hits = _hit_if_it_leads_on(ecmp, index(arcs.into_arc[at]), hits)
        looked_at += 1
    for place in range(hits):
        node = index(ecmp.hit[index(place)])
        least = np.inf
        for arc in span(arcs.start, node):
            least = min(least, ecmp.metric_now[arc] + repaired.distance[index(arcs.head[arc])])
        if least < np.inf:
            repaired.distance[node] = least
            size = push(ecmp.keys, ecmp.heap, size, least, node)
    return hits, _settle(ecmp, repaired, size)


@helper
def forget_failure(ecmp: Ecmp, states: States, failure: int, hits: int) -> None:
    for entry in span(states.down_start, failure):
        for at in span(ecmp.arcs.link_start, states.down_link[entry]):
            arc = index(ecmp.arcs.link_arc[at])
            ecmp.metric_now[arc] = ecmp.metric[arc]
    for place in range(hits):
        node = index(ecmp.hit[index(place)])
        ecmp.repaired.distance[node] = ecmp.usual.distance[node]
        ecmp.repaired.is_known[node] = True


@helper
def forward(ecmp: Ecmp, hops: NextHops, reached: int, load: Floats) -> None:
    """Pass on the `flow` that waits at the nodes of `hops`, and add it to the `load` [lanes]."""
    arcs = ecmp.arcs
    flow = ecmp.flow
    for place in range(reached - 1, -1, -1):
        node = index(hops.nearest_first[index(place)])
        if flow[node]:
            first = index(arcs.start[node])
            share = flow[node] / max(1, hops.ways[node])
            for at in range(first, index(first + hops.ways[node])):
                arc = index(hops.arc[index(at)])
                load[index(arcs.lane[arc])] += share
                flow[index(arcs.head[arc])] += share
            flow[node] = 0.0


@helper
def _hit_if_it_leads_on(ecmp: Ecmp, arc: int, hits: int) -> int:
    """Add the arc's tail to `hit`, once, if the arc is on a shortest path."""
    tail = index(ecmp.arcs.tail[arc])
    distance = ecmp.usual.distance
    through = ecmp.metric[arc] + distance[index(ecmp.arcs.head[arc])]
    if not (through == distance[tail] < np.inf and ecmp.repaired.is_known[tail]):
        return hits
    ecmp.hit[index(hits)] = tail
    ecmp.repaired.distance[tail] = np.inf
    ecmp.repaired.is_known[tail] = False
    return hits + 1


@helper
def _settle(ecmp: Ecmp, hops: NextHops, size: int) -> int:
    """Dijkstra's method, from a heap of that size. Return how many nodes it has reached."""
    arcs = ecmp.arcs
    distance = hops.distance
    reached = 0
    while size:
        node = index(ecmp.heap[0])
        size = pop(ecmp.keys, ecmp.heap, size)
        if hops.is_known[node]:
            continue
        hops.is_known[node] = True
        hops.nearest_first[index(reached)] = node
        here = distance[node]
        first = arcs.start[node]
        count = 0
        reached = reached + 1
        for arc in span(arcs.start, node):
            hops.arc[index(first + count)] = arc
            count += ecmp.metric_now[arc] + distance[index(arcs.head[arc])] == here
        hops.ways[node] = count
        for at in span(arcs.into_start, node):
            into = index(arcs.into_arc[at])
            tail = index(arcs.tail[into])
            there = here + ecmp.metric_now[into]
            if there < distance[tail]:
                distance[tail] = there
                size = push(ecmp.keys, ecmp.heap, size, there, tail)
    return reached
