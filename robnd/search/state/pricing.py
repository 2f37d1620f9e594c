"""What the links cost as their loads change, and what one more demand would cost on each lane."""

from typing import Any

from robnd.kernels import helper
from robnd.problem.arrays import Ints, index
from robnd.problem.graph.paths import lanes_on
from robnd.problem.purchasing.capacity_steps import step_at
from robnd.search.state.loads import weight_on
from robnd.search.state.moves import Moves
from robnd.search.state.routing_state import ROUNDING, RoutingState

IDLE_BACKUP_SHARE = 0.1  # of a slope, which a shared backup pays where it adds nothing


@helper
def price_lanes(moves: Moves, demand: int, failures: int) -> None:
    """Set `lane_costs`: in full, or for a shared backup against so many of `state.failures`.

    That pays only for what it adds to a lane's worst failure.
    """
    state = moves.state
    needs = moves.needs
    fee_volume = 0.0 if failures else moves.fee_volume[demand]
    for lane in range(index(len(moves.lane_costs))):
        first = moves.prices[0, lane]
        cost = fee_volume * state.lanes[0, lane].fee + first.penalty
        is_over = False
        for layer in range(index(len(needs))):
            record = state.lanes[layer, lane]
            price = moves.prices[layer, lane]
            weight = weight_on(state, layer, lane, demand)
            if failures:
                most = -1e30
                for at in range(index(failures)):
                    most = max(most, state.added[layer, lane, index(state.failures[at])])
                added = max(record.most_added, most + weight)
                need = _need(state, record, price, record.load, added)
                cost += price.slope * (max(0.0, need - price.need) + IDLE_BACKUP_SHARE * weight)
            else:
                need = _need(state, record, price, record.load + weight, record.most_added)
                cost += price.slope * weight
            needs[layer] = need
            is_over |= need > price.step_top
        if is_over:
            is_next = len(needs) == 1 and needs[0] <= first.next_step_top
            then = first.next_cost if is_next else _link_cost(moves, lane)
            cost += (then - first.cost) * first.factor * (1 - moves.linear_cost_share)
        moves.lane_costs[lane] = cost


@helper
def reprice(moves: Moves, lane: int, is_new: bool) -> None:
    """After its load has changed."""
    top = 0.0
    for layer in range(index(len(moves.needs))):
        record = moves.state.lanes[layer, index(lane)]
        price = moves.prices[layer, index(lane)]
        need = 0.0
        if record.paths:
            need = _need(moves.state, record, price, record.load, record.most_added)
        moves.change.with_slopes += price.slope * (need - price.need)
        price.need = moves.needs[layer] = need
        top = max(top, need, moves.prices[layer, index(price.other_lane)].need)
        is_new |= not price.step_bottom < top <= price.step_top
    if is_new:
        _find_steps(moves, lane)


@helper
def reroute_cost(moves: Moves, demand: int, path: Ints) -> float:
    """With this working path."""
    cost = 0.0
    for side in range(2):
        if moves.neighbours[side, demand] >= 0:
            other = lanes_on(moves.pool, moves.neighbours[side, demand])
            is_same = len(other) == len(path)
            for hop in range(min(len(other), len(path))):
                is_same &= other[hop] == path[hop]
            if not is_same:
                cost += moves.reroute_prices[side]
    return cost


@helper
def _need(state: RoutingState, record: Any, price: Any, load: float, added: float) -> float:
    """Of a lane with this `load`, to which a failure adds so much."""
    in_failure = state.failure_weight * (1 / ROUNDING if state.shares_backups else 1.0)
    weights = max(load, (load + added) * in_failure)
    need = max(record.base + load, (record.base + load + added) * in_failure)
    return min(max(need, 1e-3 * weights), price.most_need_ratio * weights)


@helper
def _charge(price: Any, capacity_cost: float) -> float:
    """As `PeriodCosts.capacity_charge`."""
    above = max(0.0, capacity_cost - price.ceiling)
    return price.weight * max(capacity_cost, price.floor) + price.surcharge * above


@helper
def _step_at(moves: Moves, lane: int, need: float) -> tuple[float, float, float, float]:
    """As `step_at`, with needs in place of the link's unit."""
    per_unit = moves.prices[0, index(lane)].per_unit
    step_range = moves.step_ranges[index(moves.state.search.graph.lane_link[index(lane)])]
    low, high, less, cost = step_at(step_range, moves.steps, need * per_unit)
    return low / per_unit, high / per_unit, less, cost


@helper
def _link_cost(moves: Moves, lane: int) -> float:
    """With `moves.needs` on one of its lanes. What is bought stays."""
    top = 0.0
    cost = 0.0
    for layer in range(index(len(moves.needs))):
        price = moves.prices[layer, index(lane)]
        top = max(top, moves.needs[layer])
        if price.other_lane != lane:
            top = max(top, moves.prices[layer, index(price.other_lane)].need)
        cost += _charge(price, _step_at(moves, lane, top)[3])
    return cost


@helper
def _find_steps(moves: Moves, lane: int) -> None:
    first = moves.prices[0, lane]
    cost = _link_cost(moves, lane)
    moves.change.with_slopes += (cost - first.cost) * (1 - moves.linear_cost_share)
    moves.change.true += cost - first.cost
    top = 0.0
    for layer in range(len(moves.needs)):
        price = moves.prices[layer, lane]
        other = moves.prices[layer, first.other_lane]
        top = max(top, price.need, other.need)
        low, high, less, capacity_cost = _step_at(moves, lane, top)
        price.step_bottom = other.step_bottom = low
        price.step_top = other.step_top = high
        price.cost = other.cost = cost
        price.saving = other.saving = _charge(price, capacity_cost) - _charge(price, less)
    if len(moves.needs) == 1:
        _, high, _, capacity_cost = _step_at(moves, lane, high + 1e-9 * (high + 1 / first.per_unit))
        first.next_step_top = other.next_step_top = high
        first.next_cost = other.next_cost = _charge(first, capacity_cost)


@helper
def price_all_lanes(moves: Moves) -> None:
    """Before the first move."""
    for lane in range(len(moves.lane_costs)):
        reprice(moves, lane, True)
    moves.change.true = 0.0
    moves.change.with_slopes = 0.0
