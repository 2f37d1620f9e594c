"""A working path that leaves room for a backup, and the backups for a given working path."""

import numpy as np

from robnd.kernels import helper, specialised
from robnd.problem.arrays import Floats, Ints, index, span, whole
from robnd.problem.routing.failures import Failures, failures_on, is_up, loses
from robnd.problem.routing.graph import Graph, Scratch, pop, push
from robnd.problem.routing.shortest import NO_PATH, NO_ROOM, shortest_path, spread, trace_back


@helper
def path_of_pair(
    graph: Graph, failures: Failures, cost: Floats, who: tuple, scratch: Scratch, path: Ints
) -> int:
    """The cheaper path of the cheapest pair that shares only what no path avoids (Suurballe).

    `who` has the demand, its source and its target. Every cost must be above 0.
    """
    _, source, target = who
    spread(graph, cost, source, target, scratch)
    hops, nodes = trace_back(graph, source, target, scratch, path), len(scratch.guess)
    if hops < 0:
        return hops
    into, potential = scratch.mark[:nodes], scratch.distance[2 * nodes : 3 * nodes]
    for node in range(nodes):
        into[node] = -1
        potential[node] = min(
            scratch.distance[node], scratch.distance[target] - scratch.guess[node]
        )
    node = whole(target)
    while node != source:
        into[node] = scratch.arc[node]
        node = graph.tail[into[node]]
    _second_path(graph, failures, cost, who, scratch)
    if scratch.distance[2 * target] == np.inf:
        return hops

    in_pair, is_changed, side = scratch.cost, False, 2 * target
    for lane in range(len(in_pair)):
        in_pair[lane] = np.inf
    for hop in range(hops):
        in_pair[path[hop]] = cost[path[hop]]
    while side >> 1 != source:
        arc = scratch.arc[side]
        if arc >= 0:
            in_pair[graph.lane[arc]] = cost[graph.lane[arc]]
        else:
            in_pair[graph.lane[~arc]], is_changed = np.inf, True
        side = scratch.parent[side]
    return shortest_path(graph, in_pair, source, target, scratch, path) if is_changed else hops


@helper
def _second_path(
    graph: Graph, failures: Failures, cost: Floats, who: tuple, scratch: Scratch
) -> None:
    """It may undo arcs of the first by going back along them.

    Label 2n is node n. Where it has come to a node of the first path that can fail, it must go
    back from there; 2n + 1 is the far side of such a node, which is reached by going back.
    """
    (demand, source, target), nodes = who, len(scratch.guess)
    into, potential = scratch.mark[:nodes], scratch.distance[2 * nodes : 3 * nodes]
    distance, keys, heap = scratch.distance, scratch.keys, scratch.heap
    for side in range(2 * nodes):
        distance[side] = np.inf
    distance[2 * source], size = 0.0, push(keys, heap, 0, 0.0, 2 * source)
    while size and heap[0] != 2 * target:
        here, side = keys[0], heap[0]
        size, node = pop(keys, heap, size), index(side >> 1)
        if here > distance[side]:
            continue
        back = into[node]
        if back >= 0:
            other = 2 * graph.tail[back] + failures.of_nodes
            if here < distance[other]:
                distance[other], scratch.arc[other], scratch.parent[other] = here, ~back, side
                size = push(keys, heap, size, here, other)
            must_turn = failures.of_nodes and not side & 1
            if must_turn and not loses(failures, failures.links + node, demand):
                continue
        for arc in span(graph.arc_start, node):
            head, lane = index(graph.head[arc]), index(graph.lane[arc])
            if into[head] == arc and not loses(failures, graph.lane_link[lane], demand):
                continue
            if back >= 0 and graph.lane_link[graph.lane[back]] == graph.lane_link[lane]:
                continue
            there = here + max(0.0, cost[lane] + potential[node] - potential[head])
            if there < distance[2 * head]:
                distance[2 * head] = there
                scratch.arc[2 * head] = arc
                scratch.parent[2 * head] = side
                size = push(keys, heap, size, there, 2 * head)


@helper
def find_backups(
    graph: Graph, failures: Failures, cost: Floats, who: tuple, scratch: Scratch, paths: Ints,
    hops: Ints, may_split: bool,
) -> int:  # fmt: skip
    """Fill in `paths` [ranks, lanes] and `hops` [ranks] after the working path, which is first.

    One backup avoids all its failures if any can. Otherwise, if `may_split`, each avoids as many
    as it can of those that are left. Return their number, or why there are none.
    """
    (demand, source, target), open_ = who, scratch.mark
    for rank in range(1, len(hops)):
        hops[rank] = 0
    count = failures_to_survive(failures, demand, paths[0, : hops[0]], open_)
    if not count:
        return 0
    _avoid(failures, cost, open_[:count], scratch.cost)
    hops[1] = shortest_path(graph, scratch.cost, source, target, scratch, paths[1])
    if hops[1] != NO_PATH or not may_split:
        return min(hops[1], 1)

    rank = 0
    while count:
        rank, avoided = rank + 1, 0
        if rank == len(hops):
            return NO_ROOM
        for at in range(count):
            open_[at], open_[avoided] = open_[avoided], open_[at]
            _avoid(failures, cost, open_[: avoided + 1], scratch.cost)
            found = shortest_path(graph, scratch.cost, source, target, scratch, paths[rank])
            if found == NO_ROOM:
                return NO_ROOM
            if found > 0:
                hops[rank], avoided = found, avoided + 1
        count -= avoided
        for at in range(count):
            open_[at] = open_[at + avoided]
    return _without_spare_backups(failures, demand, paths, hops, rank, open_)


@helper
def _without_spare_backups(
    failures: Failures, demand: int, paths: Ints, hops: Ints, last: int, hit: Ints
) -> int:
    count = failures_to_survive(failures, demand, paths[0, : hops[0]], hit)
    for rank in range(last, 0, -1):
        is_needed = False
        for failure in hit[:count]:
            survivors = 0
            for other in range(1, last + 1):
                survivors += other != rank and is_up(failures, failure, paths[other, : hops[other]])
            is_needed |= not survivors
        if not is_needed:
            for hop in range(hops[last]):
                paths[rank, hop] = paths[last, hop]
            hops[rank] = hops[last]
            hops[last], last = 0, last - 1
    return last


@specialised
def failures_to_survive(failures: Failures, demand: int, working: Ints, found: Ints) -> int:
    count = 0
    for at in range(failures_on(failures, working, found) if failures.protected[demand] else 0):
        found[count] = found[at]
        count += not loses(failures, found[at], demand)
    return count


@specialised
def _avoid(failures: Failures, cost: Floats, which: Ints, barred: Floats) -> None:
    for lane in range(len(cost)):
        barred[lane] = cost[lane]
    for failure in which:
        for entry in span(failures.down_start, failure):
            for lane in range(failures.down_link[entry], len(cost), failures.links):
                barred[lane] = np.inf
