"""The lanes' loads as demands come and go, and what one more demand would cost on each.

With the duals w fixed, a worst case is linear in the demands, in every state. So one matrix holds
what each failure adds to each lane, and a backup pays only for what it adds to a row's maximum.
"""

from typing import Any

import numpy as np

from robnd.kernels import helper, specialised
from robnd.problem.arrays import index
from robnd.problem.costs.stairs import step_at
from robnd.problem.routing.failures import failures_on, is_up, loses
from robnd.search.rerouting.state import Given, Loads, State, mark
from robnd.tuning import TUNING

IDLE_BACKUP = TUNING.rerouting.idle_backup


@specialised
def _weight(given: Given, layer: int, lane: int, demand: int, each: float) -> float:
    rise = 0.0
    for band in range(given.duals.shape[2]):
        rise = max(rise, given.rise[layer, demand, band] - given.duals[layer, lane, band])
    return given.volume[layer, demand] + rise + each


@specialised
def _need(its: Any, load: float, spare: float, failure_weight: float) -> float:
    weights = max(load, (load + spare) * failure_weight)
    return min(max(its.base + weights, 1e-3 * weights), its.most * weights)


@specialised
def _link_cost(given: Given, loads: Loads, lane: int, needs: Any) -> float:
    """With these `needs` [layers] on one of its lanes. What is bought stays."""
    flight, top, cost, money = given.flights[given.graph.lane_link[lane]], 0.0, 0.0, 0.0
    for layer in range(len(needs)):
        its = loads.lanes[layer, lane]
        top = max(top, needs[layer], loads.lanes[layer, its.twin].need * (its.twin != lane))
        money = step_at(flight, given.steps, top * its.per_unit)[3]
        cost += its.weight * max(money, its.floor) + its.surcharge * max(0.0, money - its.ceiling)
    return cost


@specialised
def price_lanes(given: Given, state: State, demand: int, hits: int) -> None:
    """Set `state.cost`: for a shared backup against that many `state.hits`, or else in full."""
    lanes, added, needs = state.loads.lanes, state.loads.added, state.needs
    billed = 0.0 if hits else given.billed[demand]
    for lane in range(index(lanes.shape[1])):
        first, is_over = lanes[0, lane], False
        cost = billed * first.routing + first.penalty
        for layer in range(index(len(needs))):
            its = lanes[layer, lane]
            weight = _weight(given, layer, lane, demand, its.each)
            if hits:
                most = -np.inf
                for hit in range(index(hits)):
                    most = max(most, added[layer, lane, index(state.hits[hit])])
                need = _need(its, its.load, max(its.spare, most + weight), given.failure_weight)
                cost += its.slope * (max(0.0, need - its.need) + IDLE_BACKUP * weight)
            else:
                need = _need(its, its.load + weight, its.spare, given.failure_weight)
                cost += its.slope * weight
            needs[layer], is_over = need, is_over | (need > its.room)
        if is_over:
            is_next = len(needs) == 1 and needs[0] <= first.next_room
            then = first.next_cost if is_next else _link_cost(given, state.loads, lane, needs)
            cost += (then - first.cost) * first.factor * (1 - given.tilt)
        state.cost[lane] = cost


@specialised
def add_demand(given: Given, state: State, demand: int, sign: int, layers: range) -> int:
    """Put its paths' weights on the lanes, or take them off. List those lanes in `state.seen`."""
    lanes, added = state.loads.lanes, state.loads.added
    paths, hops, count = state.rows.lanes[demand], state.rows.hops[demand], 0
    hits = failures_on(given.failures, paths[0, : hops[0]], state.hits) if given.is_shared else 0
    for rank in range(len(hops)):
        saved = _sort_hits(given, state, demand, rank, hits) if rank and hops[rank] else 0
        for lane in paths[rank, : hops[rank]]:
            is_new = True
            for earlier in range(count if rank else 0):
                is_new &= state.seen[earlier] != lane
            state.seen[count], count = lane, count + is_new
            touch(state, lane)
            for layer in layers:
                its = lanes[layer, lane]
                weight = sign * _weight(given, layer, lane, demand, its.each)
                its.paths += sign
                if not rank or (is_new and not given.is_shared):
                    its.load += weight
                    state.change[1] += sign * given.billed[demand] * its.routing / len(lanes)
                for hit in range(index(saved if rank else hits)):
                    added[layer, lane, index(state.hits[hit])] += weight if rank else -weight
    return count


@specialised
def _sort_hits(given: Given, state: State, demand: int, rank: int, hits: int) -> int:
    """Move to the front those in which the demand takes this backup, and return how many."""
    paths, hops, count = state.rows.lanes[demand], state.rows.hops[demand], 0
    is_alone = len(hops) == 2 or not hops[2]
    for at in range(hits):
        failure = state.hits[at]
        takes = not loses(given.failures, failure, demand)
        for other in range(1, 1 if is_alone else rank + 1):
            takes &= is_up(given.failures, failure, paths[other, : hops[other]]) == (other == rank)
        if takes:
            state.hits[at], state.hits[count], count = state.hits[count], failure, count + 1
    return count


@specialised
def touch(state: State, lane: int) -> None:
    """Keep what the lane and its twin were before the round."""
    for its in lane, state.loads.lanes[0, lane].twin:
        if mark(state.touched, its):
            copy_lane(state.loads, state.kept_loads, its)


@specialised
def copy_lane(source: Loads, target: Loads, lane: int) -> None:
    for layer in range(len(source.lanes)):
        target.lanes[layer, lane] = source.lanes[layer, lane]
        for failure in range(index(source.added.shape[2])):
            target.added[layer, index(lane), failure] = source.added[layer, index(lane), failure]


@helper
def move_demand(given: Given, state: State, demand: int, sign: int) -> None:
    """Put it on its paths in all layers, or take it off, and book the change."""
    before = state.change[1]
    count = add_demand(given, state, demand, sign, range(len(state.needs)))
    state.change[1] += sign * reroute_cost(
        given, demand, state.rows.lanes[demand, 0], state.rows.hops[demand, 0]
    )
    state.change[0] += state.change[1] - before
    for at in range(count):
        reprice(given, state, state.seen[at], False)


@specialised
def reroute_cost(given: Given, demand: int, path: Any, hops: int) -> float:
    cost, start = 0.0, given.paths.hop_start
    for side in range(2):
        other = given.neighbours[side, demand]
        if other >= 0:
            is_same = start[other + 1] - start[other] == hops
            for hop in range(hops if is_same else 0):
                is_same &= given.paths.hop_lane[start[other] + hop] == path[hop]
            cost += 0.0 if is_same else given.reroute_prices[side]
    return cost


@specialised
def spare_on(loads: Loads, layer: int, lane: int) -> float:
    added = loads.added
    spare = -np.inf if added.shape[2] else 0.0
    for failure in range(index(added.shape[2])):
        spare = max(spare, added[layer, index(lane), failure])
    return spare


@specialised
def reprice(given: Given, state: State, lane: int, is_new: bool) -> None:
    """After its load has changed."""
    lanes, top = state.loads.lanes, 0.0
    for layer in range(len(lanes)):
        its = lanes[layer, lane]
        its.spare = spare_on(state.loads, layer, lane)
        need = _need(its, its.load, its.spare, given.failure_weight) if its.paths else 0.0
        state.change[0] += its.slope * (need - its.need)
        its.need = state.needs[layer] = need
        top = max(top, need, lanes[layer, its.twin].need)
        is_new |= not its.low < top <= its.room
    if is_new:
        _find_steps(given, state, lane)


@specialised
def _find_steps(given: Given, state: State, lane: int) -> None:
    lanes, flight, top = state.loads.lanes, given.flights[given.graph.lane_link[lane]], 0.0
    cost, first = _link_cost(given, state.loads, lane, state.needs), lanes[0, lane]
    state.change[0] += (cost - first.cost) * (1 - given.tilt)
    state.change[1] += cost - first.cost
    for layer in range(len(lanes)):
        its, twin = lanes[layer, lane], lanes[layer, first.twin]
        top = max(top, its.need, twin.need)
        low, high, less, money = step_at(flight, given.steps, top * its.per_unit)
        its.low, its.room = twin.low, twin.room = low / its.per_unit, high / its.per_unit
        its.cost = twin.cost = cost
        saving = its.weight * (max(money, its.floor) - max(less, its.floor))
        its.saving = twin.saving = saving + its.surcharge * max(0.0, money - max(less, its.ceiling))
    if len(lanes) == 1:
        beyond = high + 1e-9 * (high + 1)
        _, high, _, money = step_at(flight, given.steps, beyond)
        cost = first.weight * max(money, first.floor) + first.surcharge * max(
            0.0, money - first.ceiling
        )
        first.next_room = twin.next_room = high / first.per_unit
        first.next_cost = twin.next_cost = cost
