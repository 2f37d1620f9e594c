"""A working path that leaves room for a backup, and the backups for a given working path."""

import numpy as np

from robnd.kernels import helper
from robnd.problem.arrays import Floats, Ints, index, span, whole
from robnd.problem.graph.arcs import pop, push
from robnd.problem.graph.path_search import PathSearch, ends_of, write_path
from robnd.problem.graph.shortest import NO_PATH, NO_ROOM, shortest_path, spread, trace_back
from robnd.problem.graph.states import (
    States,
    failures_to_survive,
    is_lost,
    is_up,
    link_failure,
    node_failure,
    set_on_down_lanes,
)


@helper
def path_of_pair(search: PathSearch, cost: Floats, demand: int, path: Ints) -> int:
    """The cheaper path of the cheapest pair that shares only what no path avoids (Suurballe).

    Every cost must be above 0.
    """
    graph = search.graph
    scratch = search.scratch
    source, target = ends_of(search, demand)
    spread(graph, cost, source, target, scratch)
    hops = trace_back(graph, source, target, scratch, path)
    nodes = len(scratch.guess)
    if hops < 0:
        return hops
    into = scratch.mark[:nodes]
    potential = scratch.distance[2 * nodes : 3 * nodes]
    for node in range(nodes):
        into[node] = -1
        potential[node] = min(
            scratch.distance[node], scratch.distance[target] - scratch.guess[node]
        )
    node = whole(target)
    while node != source:
        into[node] = scratch.arc[node]
        node = graph.tail[into[node]]
    _second_path(search, cost, demand)
    if scratch.distance[2 * target] == np.inf:
        return hops

    in_pair = scratch.cost
    is_changed = False
    side = 2 * target
    for lane in range(len(in_pair)):
        in_pair[lane] = np.inf
    for hop in range(hops):
        in_pair[path[hop]] = cost[path[hop]]
    while side >> 1 != source:
        arc = scratch.arc[side]
        if arc >= 0:
            in_pair[graph.lane[arc]] = cost[graph.lane[arc]]
        else:
            in_pair[graph.lane[~arc]] = np.inf
            is_changed = True
        side = scratch.parent[side]
    return shortest_path(graph, in_pair, source, target, scratch, path) if is_changed else hops


@helper
def _second_path(search: PathSearch, cost: Floats, demand: int) -> None:
    """It may undo arcs of the first by going back along them.

    Label 2n is node n. Where it has come to a node of the first path that can fail, it must go
    back from there; 2n + 1 is the far side of such a node, which is reached by going back.
    """
    graph = search.graph
    states = search.states
    scratch = search.scratch
    source, target = ends_of(search, demand)
    nodes = len(scratch.guess)
    into = scratch.mark[:nodes]
    potential = scratch.distance[2 * nodes : 3 * nodes]
    distance = scratch.distance
    keys = scratch.keys
    heap = scratch.heap
    for side in range(2 * nodes):
        distance[side] = np.inf
    distance[2 * source] = 0.0
    size = push(keys, heap, 0, 0.0, 2 * source)
    while size and heap[0] != 2 * target:
        here = keys[0]
        side = heap[0]
        size = pop(keys, heap, size)
        node = index(side >> 1)
        if here > distance[side]:
            continue
        back = into[node]
        if back >= 0:
            other = 2 * graph.tail[back] + states.nodes_fail
            if here < distance[other]:
                distance[other] = here
                scratch.arc[other] = ~back
                scratch.parent[other] = side
                size = push(keys, heap, size, here, other)
            must_turn = states.nodes_fail and not side & 1
            if must_turn and not is_lost(states, node_failure(states, node), demand):
                continue
        for arc in span(graph.arc_start, node):
            head = index(graph.head[arc])
            lane = index(graph.lane[arc])
            link = graph.lane_link[lane]
            if into[head] == arc and not is_lost(states, link_failure(link), demand):
                continue
            if back >= 0 and graph.lane_link[graph.lane[back]] == link:
                continue
            there = here + max(0.0, cost[lane] + potential[node] - potential[head])
            if there < distance[2 * head]:
                distance[2 * head] = there
                scratch.arc[2 * head] = arc
                scratch.parent[2 * head] = side
                size = push(keys, heap, size, there, 2 * head)


@helper
def find_backups(
    search: PathSearch, cost: Floats, demand: int, paths: Ints, hops: Ints, several: bool
) -> int:
    """Fill in `paths` [ranks, lanes] and `hops` [ranks] after the working path, which is first.

    One backup avoids all its failures if any can. Otherwise, if it may have `several`, each avoids
    as many as it can of those that are left. Return their number, or why there are none.
    """
    left = search.scratch.mark
    for rank in range(1, len(hops)):
        hops[rank] = 0
    count = failures_to_survive(search.states, demand, paths[0, : hops[0]], left)
    if not count:
        return 0
    hops[1] = _path_around(search, cost, demand, left[:count], paths[1])
    if hops[1] != NO_PATH or not several:
        return min(hops[1], 1)

    rank = 0
    while count:
        rank = rank + 1
        avoided = 0
        if rank == len(hops):
            return NO_ROOM
        for at in range(count):
            left[at], left[avoided] = left[avoided], left[at]
            found = _path_around(search, cost, demand, left[: avoided + 1], paths[rank])
            if found == NO_ROOM:
                return NO_ROOM
            if found > 0:
                hops[rank] = found
                avoided = avoided + 1
        count -= avoided
        for at in range(count):
            left[at] = left[at + avoided]
    return _without_spare_backups(search.states, demand, paths, hops, rank, left)


@helper
def _without_spare_backups(
    states: States, demand: int, paths: Ints, hops: Ints, last: int, hit: Ints
) -> int:
    count = failures_to_survive(states, demand, paths[0, : hops[0]], hit)
    for rank in range(last, 0, -1):
        is_needed = False
        for state in hit[:count]:
            survivors = 0
            for other in range(1, last + 1):
                survivors += other != rank and is_up(states, state, paths[other, : hops[other]])
            is_needed |= not survivors
        if not is_needed:
            hops[rank] = write_path(paths[last, : hops[last]], paths[rank])
            hops[last] = 0
            last = last - 1
    return last


@helper
def _path_around(search: PathSearch, cost: Floats, demand: int, failures: Ints, path: Ints) -> int:
    """The cheapest that is up in all those states. Return its hops."""
    barred = search.scratch.cost
    for lane in range(len(cost)):
        barred[lane] = cost[lane]
    for state in failures:
        set_on_down_lanes(search.states, state, barred, np.inf)
    source, target = ends_of(search, demand)
    return shortest_path(search.graph, barred, source, target, search.scratch, path)
