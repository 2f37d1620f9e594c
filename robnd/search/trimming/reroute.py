"""Moves one demand to the paths on which it overflows least, if they are no worse than its own."""

import numpy as np

from robnd.kernels import helper
from robnd.problem.arrays import Ints, index, span
from robnd.problem.graph.arcs import pop, push
from robnd.problem.graph.path_search import ends_of, is_within_limits, path_of, write_path
from robnd.problem.graph.paths import lanes_on
from robnd.problem.graph.shortest import NO_PATH, trace_back
from robnd.problem.graph.states import failures_on, failures_to_survive, set_on_down_lanes
from robnd.problem.random_stream import random_fraction, random_index
from robnd.search.state.loads import OFF, ON, shift_demand
from robnd.search.trimming.overflow import ALL_STATES, Trimming, overflow_cost

_SAME = 1e-5  # costs within this share of the demand's volume count as equal
_BACKUP_COST_SHARE = 0.3  # of a lane's `path_cost`
_NOISE = 0.3  # a lane's cost for a working path is up to this share higher


@helper
def reroute(trimming: Trimming, demand: int, backup_only: bool) -> bool:
    """Tell whether it has gained. A demand that needs several backups is left alone."""
    state = trimming.state
    states = state.search.states
    hops = state.paths.hops[demand]
    if len(hops) > 2 and hops[2]:
        return False
    _shift(trimming, demand, OFF)
    volume = state.volume[0, demand]
    working = path_of(state.paths, demand, 0)
    cost = _working_cost(trimming, demand, working)
    failures = failures_to_survive(states, demand, working, state.failures)
    old = cost
    for lane in path_of(state.paths, demand, 1):
        old += overflow_cost(trimming, demand, lane, failures)
        old += _BACKUP_COST_SHARE * trimming.lanes[index(lane)].path_cost * volume
    limit = old + _SAME * volume

    trial = trimming.trial.lanes[0]
    if not (backup_only or trimming.keeps_working_path[demand]):
        working = trial[0, : max(0, _working_path(trimming, demand, trial[0]))]
        cost = _working_cost(trimming, demand, working) if len(working) else np.inf
        failures = failures_to_survive(states, demand, working, state.failures)
    backup = trial[1, :0]
    if failures and cost <= limit:
        found = _cheapest_path(trimming, demand, failures, limit - cost, trial[1])
        backup = trial[1, : max(0, found)]
        target = ends_of(state.search, demand)[1]
        cost += state.search.scratch.distance[target] if found > 0 else np.inf
    if cost <= limit:
        hops[0] = write_path(working, state.paths.lanes[demand, 0])
        hops[1] = write_path(backup, state.paths.lanes[demand, 1])
    _shift(trimming, demand, ON)
    return cost < old - 10 * _SAME * volume


@helper
def _shift(trimming: Trimming, demand: int, sign: int) -> None:
    fees = shift_demand(trimming.state, demand, sign, 0, 1)
    trimming.totals.fees += fees * trimming.fee_volume[demand]


@helper
def _working_cost(trimming: Trimming, demand: int, path: Ints) -> float:
    state = trimming.state
    failures = failures_on(state.search.states, path, state.failures)
    cost = 0.0
    for lane in path:
        cost += np.float64(overflow_cost(trimming, demand, lane, ALL_STATES))
        cost -= np.float64(overflow_cost(trimming, demand, lane, failures))
        cost += trimming.lanes[index(lane)].path_cost * state.volume[0, demand]
    return cost


@helper
def _working_path(trimming: Trimming, demand: int, path: Ints) -> int:
    """Where it has a list, or the cheapest path breaks a limit, one of the demand's own."""
    search = trimming.state.search
    if not search.admissible.is_listed[demand]:
        hops = _cheapest_path(trimming, demand, ALL_STATES, np.inf, path)
        if is_within_limits(search, demand, path, hops):
            return hops
    option = random_index(trimming.state.random, len(span(search.own_start, demand)))
    lanes = lanes_on(search.own_paths, search.own_start[demand] + option)
    return write_path(lanes, path) if len(lanes) <= len(path) else NO_PATH


@helper
def _cheapest_path(trimming: Trimming, demand: int, failures: int, limit: float, path: Ints) -> int:
    """A backup against so many of `state.failures`, or for ALL_STATES a working path.

    It is A*, and prices only the lanes that it meets. It gives up at a cost of `limit`.
    """
    state = trimming.state
    graph = state.search.graph
    scratch = state.search.scratch
    distance = scratch.distance
    source, target = ends_of(state.search, demand)
    for lane in range(index(len(trimming.is_barred))):
        trimming.is_barred[lane] = False
    for at in range(failures):
        set_on_down_lanes(state.search.states, state.failures[at], trimming.is_barred, True)
    to_go = trimming.least_path_costs[target]
    for node in range(index(len(to_go))):
        distance[node] = np.inf
    is_backup = failures != ALL_STATES
    volume = state.volume[0, demand] * (_BACKUP_COST_SHARE if is_backup else 1.0)
    noise = 0.0 if is_backup else _NOISE

    distance[source] = 0.0
    size = push(scratch.keys, scratch.heap, 0, volume * to_go[source], source)
    while size and scratch.heap[0] != target and size + len(graph.lane) < len(scratch.heap):
        key = scratch.keys[0]
        node = index(scratch.heap[0])
        size = pop(scratch.keys, scratch.heap, size)
        here = distance[node]
        if key > here + volume * to_go[node]:
            continue
        for arc in span(graph.arc_start, node):
            head = index(graph.head[arc])
            lane = index(graph.lane[arc])
            cost = volume * trimming.lanes[lane].path_cost
            if here + cost >= distance[head] or trimming.is_barred[lane]:
                continue
            cost += overflow_cost(trimming, demand, lane, failures)
            there = here + cost * (1 + noise * random_fraction(state.random))
            if there < distance[head] and there + volume * to_go[head] <= limit:
                distance[head] = there
                scratch.arc[head] = arc
                size = push(scratch.keys, scratch.heap, size, there + volume * to_go[head], head)
    return trace_back(graph, source, target, scratch, path)
