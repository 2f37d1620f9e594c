"""Moves one demand to the paths on which it overflows least, if they are no worse than its own."""

import numpy as np

from robnd.kernels import helper, specialised
from robnd.problem.arrays import Ints, index, span, whole
from robnd.problem.random_stream import random_fraction, random_index
from robnd.problem.routing.backups import failures_to_survive
from robnd.problem.routing.failures import failures_on
from robnd.problem.routing.graph import pop, push
from robnd.problem.routing.shortest import DELAY_FIT, NO_PATH, along
from robnd.search.trimming.loads import demand_weight_on_lane, put_on_or_take_off
from robnd.search.trimming.state import PATH_SEARCHES, TrimmingInput, TrimmingState

_ZERO, _ONE = np.float32(0), np.float32(1)
_SAME = 1e-5  # costs within this share of the demand's volume count as equal


@helper
def reroute(given: TrimmingInput, state: TrimmingState, demand: int, backup_only: bool) -> bool:
    """Tell whether it has gained. A demand that needs several backups is left alone."""
    paths, hops = state.routing.lanes[demand], state.routing.hop_counts[demand]
    tried, tried_hops = state.routing.lanes[-1], state.routing.hop_counts[-1]
    if len(hops) > 2 and hops[2]:
        return False
    put_on_or_take_off(given, state, demand, -1)
    old, same = 0.0, _SAME * given.volume[demand]
    cost = _working_cost(given, state, demand, paths[0, : hops[0]])
    hits = failures_to_survive(given.failures, demand, paths[0, : hops[0]], state.failure_buffer)
    for lane in paths[1, : hops[1]]:
        old += _backup_lane_cost(given, state, demand, lane, hits)
    old += cost
    if backup_only or given.keeps_working_path[demand]:
        tried_hops[0] = _copy_path(paths[0, : hops[0]], tried[0])
    else:
        tried_hops[0] = _working_path(given, state, demand, tried[0])
        working = tried[0, : max(tried_hops[0], 0)]
        cost = _working_cost(given, state, demand, working) if len(working) else np.inf
        hits = failures_to_survive(given.failures, demand, working, state.failure_buffer)
    tried_hops[1] = 0
    if hits and cost <= old + same:
        tried_hops[1] = _cheapest_path(given, state, demand, hits, old + same - cost, tried[1])
        target = given.ends[demand, 1]
        cost += state.path_search.distance[target] if tried_hops[1] > 0 else np.inf
    if cost <= old + same:
        for rank in range(2):
            hops[rank] = _copy_path(tried[rank, : tried_hops[rank]], paths[rank])
    put_on_or_take_off(given, state, demand, 1)
    return cost < old - 10 * same


@specialised
def _overflow_cost(
    given: TrimmingInput, excess: np.float32, weight: np.float32, state_weight: np.float32
) -> np.float32:
    """Of adding `weight` in a state that then has this `excess`.

    A state that has overflowed lately is avoided a little earlier, which keeps room there.
    """
    over = min(weight, max(_ZERO, excess))
    near = min(weight, max(_ZERO, excess + np.float32(given.rules.margin)))
    return (
        state_weight * over + np.float32(given.rules.margin_weight) * (state_weight - _ONE) * near
    )


@specialised
def _lane_cost(
    given: TrimmingInput, state: TrimmingState, demand: int, lane: int, hits: int
) -> np.float32:
    """In the first `hits` states of the buffer, or with −1 in all."""
    record, weight = state.lanes[index(lane)], demand_weight_on_lane(given, state, demand, lane)
    excess, cost = record.usual_load + weight - record.room, _ZERO
    if excess + record.most_added + given.rules.margin > 0:
        added, state_weight = state.added_load[index(lane)], state.overflow_weight[index(lane)]
        for at in range(index(len(added) if hits < 0 else 0)):
            cost += _overflow_cost(given, excess + added[at], weight, state_weight[at])
        for hit in range(hits):
            at = index(state.failure_buffer[hit])
            cost += _overflow_cost(given, excess + added[at], weight, state_weight[at])
    return cost


@specialised
def _backup_lane_cost(
    given: TrimmingInput, state: TrimmingState, demand: int, lane: int, hits: int
) -> float:
    length = given.rules.backup_cost_share * state.lanes[index(lane)].path_cost
    return _lane_cost(given, state, demand, lane, hits) + length * given.volume[index(demand)]


@helper
def _working_cost(given: TrimmingInput, state: TrimmingState, demand: int, path: Ints) -> float:
    cost, hits = 0.0, failures_on(given.failures, path, state.failure_buffer)
    for lane in path:
        cost += float(_lane_cost(given, state, demand, lane, -1))
        cost -= float(_lane_cost(given, state, demand, lane, hits))
        cost += state.lanes[index(lane)].path_cost * given.volume[demand]
    return cost


@specialised
def _working_path(given: TrimmingInput, state: TrimmingState, demand: int, path: Ints) -> int:
    """Where it has a list, or the cheapest path breaks a limit, one of the demand's own."""
    if not given.is_listed[demand]:
        hops = _cheapest_path(given, state, demand, -1, np.inf, path)
        delay = along(given.graph.delay, path, hops)
        if hops <= given.max_hops[demand] and delay <= given.max_delay[demand] * DELAY_FIT:
            return hops
    own, options = given.own_paths, len(span(given.own_path_start, demand))
    number = given.own_path_start[demand] + random_index(state.random_state, options)
    lanes = own.hop_lane[own.hop_start[number] : own.hop_start[number + 1]]
    if len(lanes) > len(path):
        return NO_PATH
    for hop in range(len(lanes)):
        path[hop] = lanes[hop]
    return len(lanes)


@helper
def _cheapest_path(
    given: TrimmingInput, state: TrimmingState, demand: int, hits: int, limit: float, path: Ints
) -> int:
    """A backup against the buffer's first `hits` failures, or with −1 a working path.

    It is A*, and prices only the lanes that it meets. It gives up at a cost of `limit`.
    """
    graph, (distance, arcs, keys, heap) = given.graph, state.path_search
    source, target = whole(given.ends[demand, 0]), whole(given.ends[demand, 1])
    state.counts[PATH_SEARCHES] += 1
    number, failures, volume = state.counts[PATH_SEARCHES], given.failures, given.volume[demand]
    for hit in range(hits):
        for entry in span(failures.down_start, state.failure_buffer[hit]):
            for lane in range(failures.down_link[entry], len(state.lanes), failures.links):
                state.lanes[lane].barred_for = number
    for node in range(index(len(distance))):
        distance[node] = np.inf
    to_go = given.least_path_costs[target]
    volume *= 1.0 if hits < 0 else given.rules.backup_cost_share
    noise = given.rules.path_noise if hits < 0 else 0.0
    distance[source], size = 0.0, push(keys, heap, 0, volume * to_go[source], source)
    while size and heap[0] != target and size + len(graph.lane) < len(heap):
        key, node = keys[0], index(heap[0])
        size, here = pop(keys, heap, size), distance[node]
        if key > here + volume * to_go[node]:
            continue
        for arc in span(graph.arc_start, node):
            head, lane = index(graph.head[arc]), index(graph.lane[arc])
            cost = volume * state.lanes[lane].path_cost
            if here + cost >= distance[head] or state.lanes[lane].barred_for == number:
                continue
            cost += _lane_cost(given, state, demand, lane, hits)
            there = here + cost * (1 + noise * random_fraction(state.random_state))
            if there < distance[head] and there + volume * to_go[head] <= limit:
                distance[head], arcs[head] = there, arc
                size = push(keys, heap, size, there + volume * to_go[head], head)
    if distance[target] == np.inf:
        return NO_PATH
    hops, node = 0, target
    while node != source:
        hops, node = hops + 1, whole(graph.tail[index(arcs[index(node)])])
    node = target
    for hop in range(hops - 1 if hops <= len(path) else -1, -1, -1):
        arc = index(arcs[index(node)])
        path[hop], node = graph.lane[arc], whole(graph.tail[arc])
    return hops if hops <= len(path) else NO_PATH


@specialised
def _copy_path(lanes: Ints, row: Ints) -> int:
    for hop in range(len(lanes)):
        row[hop] = lanes[hop]
    return len(lanes)
