"""The lanes' loads as demands come and go, and what one more demand would cost on each.

With the duals w fixed, a worst case is linear in the demands, in every state. So one matrix holds
what each failure adds to each lane, and a backup pays only for what it adds to a row's maximum.
"""

from typing import Any

import numpy as np

from robnd.kernels import helper, specialised
from robnd.problem.arrays import index
from robnd.problem.purchasing.capacity_steps import step_at
from robnd.problem.routing.failures import failures_on, is_up, loses
from robnd.search.ruin_recreate.state import (
    JUDGED,
    TRUE,
    LaneRecords,
    SearchInput,
    SearchState,
    add_to_number_set,
)


@specialised
def _demand_weight(given: SearchInput, layer: int, lane: int, demand: int, each: float) -> float:
    rise = 0.0
    for band in range(given.band_duals.shape[2]):
        rise = max(
            rise, given.band_rises[layer, demand, band] - given.band_duals[layer, lane, band]
        )
    return given.volume[layer, demand] + rise + each


@specialised
def _needed_capacity(record: Any, load: float, spare: float, failure_weight: float) -> float:
    weights = max(load, (load + spare) * failure_weight)
    return min(max(record.base + weights, 1e-3 * weights), record.most_need_ratio * weights)


@specialised
def _link_cost(given: SearchInput, loads: LaneRecords, lane: int, needs: Any) -> float:
    """With these `needs` [layers] on one of its lanes. What is bought stays."""
    step_range = given.step_ranges[given.graph.lane_link[lane]]
    top = 0.0
    cost = 0.0
    capacity_cost = 0.0
    for layer in range(len(needs)):
        record = loads.lanes[layer, lane]
        top = max(
            top,
            needs[layer],
            loads.lanes[layer, record.other_lane].need * (record.other_lane != lane),
        )
        capacity_cost = step_at(step_range, given.steps, top * record.per_unit)[3]
        cost += record.weight * max(capacity_cost, record.floor) + record.surcharge * max(
            0.0, capacity_cost - record.ceiling
        )
    return cost


@specialised
def price_lanes(given: SearchInput, state: SearchState, demand: int, hits: int) -> None:
    """Set `state.lane_costs`: in full, or for a shared backup against so many failures."""
    lanes, by_failure, needs = state.loads.lanes, state.loads.added_by_failure, state.need_buffer
    routed_volume = 0.0 if hits else given.volume_for_routing_cost[demand]
    for lane in range(index(lanes.shape[1])):
        first, is_over = lanes[0, lane], False
        cost = routed_volume * first.routing + first.penalty
        for layer in range(index(len(needs))):
            record = lanes[layer, lane]
            weight = _demand_weight(given, layer, lane, demand, record.band_growth)
            if hits:
                most = -np.inf
                for hit in range(index(hits)):
                    most = max(most, by_failure[layer, lane, index(state.failure_buffer[hit])])
                need = _needed_capacity(
                    record, record.load, max(record.spare, most + weight), given.failure_weight
                )
                cost += record.slope * (
                    max(0.0, need - record.need) + given.idle_backup_cost_share * weight
                )
            else:
                need = _needed_capacity(
                    record, record.load + weight, record.spare, given.failure_weight
                )
                cost += record.slope * weight
            needs[layer], is_over = need, is_over | (need > record.step_top)
        if is_over:
            is_next = len(needs) == 1 and needs[0] <= first.next_step_top
            then = first.next_cost if is_next else _link_cost(given, state.loads, lane, needs)
            cost += (then - first.cost) * first.factor * (1 - given.linear_cost_share)
        state.lane_costs[lane] = cost


@specialised
def add_or_remove_demand_load(
    given: SearchInput, state: SearchState, demand: int, sign: int, layers: range
) -> int:
    """Put its paths' weights on the lanes, or take them off. List those in `state.lane_buffer`."""
    lanes, by_failure = state.loads.lanes, state.loads.added_by_failure
    paths, hops, count = state.path_rows.lanes[demand], state.path_rows.hop_counts[demand], 0
    hits = (
        failures_on(given.failures, paths[0, : hops[0]], state.failure_buffer)
        if given.shares_backups
        else 0
    )
    for rank in range(len(hops)):
        saved = _sort_hits(given, state, demand, rank, hits) if rank and hops[rank] else 0
        for lane in paths[rank, : hops[rank]]:
            is_new = True
            for earlier in range(count if rank else 0):
                is_new &= state.lane_buffer[earlier] != lane
            state.lane_buffer[count], count = lane, count + is_new
            keep_lane_for_undo(state, lane)
            for layer in layers:
                record = lanes[layer, lane]
                weight = sign * _demand_weight(given, layer, lane, demand, record.band_growth)
                record.paths += sign
                if not rank or (is_new and not given.shares_backups):
                    record.load += weight
                    state.cost_change[TRUE] += (
                        sign * given.volume_for_routing_cost[demand] * record.routing / len(lanes)
                    )
                for hit in range(index(saved if rank else hits)):
                    by_failure[layer, lane, index(state.failure_buffer[hit])] += (
                        weight if rank else -weight
                    )
    return count


@specialised
def _sort_hits(given: SearchInput, state: SearchState, demand: int, rank: int, hits: int) -> int:
    """Move to the front those in which the demand takes this backup, and return how many."""
    paths, hops, count = state.path_rows.lanes[demand], state.path_rows.hop_counts[demand], 0
    is_alone = len(hops) == 2 or not hops[2]
    for at in range(hits):
        failure = state.failure_buffer[at]
        takes = not loses(given.failures, failure, demand)
        for other in range(1, 1 if is_alone else rank + 1):
            takes &= is_up(given.failures, failure, paths[other, : hops[other]]) == (other == rank)
        if takes:
            state.failure_buffer[at] = state.failure_buffer[count]
            state.failure_buffer[count] = failure
            count = count + 1
    return count


@specialised
def keep_lane_for_undo(state: SearchState, lane: int) -> None:
    """Keep what the lane and its twin were before the round."""
    for direction in lane, state.loads.lanes[0, lane].other_lane:
        if add_to_number_set(state.touched_lanes, direction):
            copy_lane(state.loads, state.loads_before_round, direction)


@specialised
def copy_lane(source: LaneRecords, target: LaneRecords, lane: int) -> None:
    for layer in range(len(source.lanes)):
        target.lanes[layer, lane] = source.lanes[layer, lane]
        for failure in range(index(source.added_by_failure.shape[2])):
            target.added_by_failure[layer, index(lane), failure] = source.added_by_failure[
                layer, index(lane), failure
            ]


@helper
def put_on_or_take_off(given: SearchInput, state: SearchState, demand: int, sign: int) -> None:
    """Put it on its paths in all layers, or take it off, and book the change."""
    before = state.cost_change[TRUE]
    count = add_or_remove_demand_load(given, state, demand, sign, range(len(state.need_buffer)))
    state.cost_change[TRUE] += sign * reroute_cost(
        given, demand, state.path_rows.lanes[demand, 0], state.path_rows.hop_counts[demand, 0]
    )
    state.cost_change[JUDGED] += state.cost_change[TRUE] - before
    for at in range(count):
        reprice(given, state, state.lane_buffer[at], False)


@specialised
def reroute_cost(given: SearchInput, demand: int, path: Any, hops: int) -> float:
    cost, start = 0.0, given.path_pool.hop_start
    for side in range(2):
        other = given.paths_before_and_after[side, demand]
        if other >= 0:
            is_same = start[other + 1] - start[other] == hops
            for hop in range(hops if is_same else 0):
                is_same &= given.path_pool.hop_lane[start[other] + hop] == path[hop]
            cost += 0.0 if is_same else given.reroute_prices[side]
    return cost


@specialised
def most_added_by_a_failure(loads: LaneRecords, layer: int, lane: int) -> float:
    by_failure = loads.added_by_failure
    spare = -np.inf if by_failure.shape[2] else 0.0
    for failure in range(index(by_failure.shape[2])):
        spare = max(spare, by_failure[layer, index(lane), failure])
    return spare


@specialised
def reprice(given: SearchInput, state: SearchState, lane: int, is_new: bool) -> None:
    """After its load has changed."""
    lanes, top = state.loads.lanes, 0.0
    for layer in range(len(lanes)):
        record = lanes[layer, lane]
        record.spare = most_added_by_a_failure(state.loads, layer, lane)
        need = (
            _needed_capacity(record, record.load, record.spare, given.failure_weight)
            if record.paths
            else 0.0
        )
        state.cost_change[JUDGED] += record.slope * (need - record.need)
        record.need = state.need_buffer[layer] = need
        top = max(top, need, lanes[layer, record.other_lane].need)
        is_new |= not record.step_bottom < top <= record.step_top
    if is_new:
        _find_steps(given, state, lane)


@specialised
def _find_steps(given: SearchInput, state: SearchState, lane: int) -> None:
    lanes, step_range, top = state.loads.lanes, given.step_ranges[given.graph.lane_link[lane]], 0.0
    cost, first = _link_cost(given, state.loads, lane, state.need_buffer), lanes[0, lane]
    state.cost_change[JUDGED] += (cost - first.cost) * (1 - given.linear_cost_share)
    state.cost_change[TRUE] += cost - first.cost
    for layer in range(len(lanes)):
        record, other_lane = lanes[layer, lane], lanes[layer, first.other_lane]
        top = max(top, record.need, other_lane.need)
        low, high, less, capacity_cost = step_at(step_range, given.steps, top * record.per_unit)
        record.step_bottom, record.step_top = other_lane.step_bottom, other_lane.step_top = (
            low / record.per_unit,
            high / record.per_unit,
        )
        record.cost = other_lane.cost = cost
        saving = record.weight * (max(capacity_cost, record.floor) - max(less, record.floor))
        record.saving = other_lane.saving = saving + record.surcharge * max(
            0.0, capacity_cost - max(less, record.ceiling)
        )
    if len(lanes) == 1:
        beyond = high + 1e-9 * (high + 1)
        _, high, _, capacity_cost = step_at(step_range, given.steps, beyond)
        cost = first.weight * max(capacity_cost, first.floor) + first.surcharge * max(
            0.0, capacity_cost - first.ceiling
        )
        first.next_step_top = other_lane.next_step_top = high / first.per_unit
        first.next_cost = other_lane.next_cost = cost
