"""What the links cost as their loads change, and what one more demand would cost on each lane."""

from typing import Any

from robnd.kernels import helper, inlined
from robnd.problem.arrays import Ints, index
from robnd.problem.graph.path_search import path_of
from robnd.problem.graph.paths import are_same, lanes_on
from robnd.problem.purchasing.capacity_steps import step_at
from robnd.search.state.loads import OFF, ON, weight_on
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
def price_switch(moves: Moves, demand: int, path: Ints, signs: Ints) -> float:
    """With slopes, of sending a demand without backups over `path`. It changes nothing.

    `signs` [lanes] is room to work in, which is 0 before and after.
    """
    before = path_of(moves.state.paths, demand, 0)
    for lane in before:
        signs[index(lane)] = OFF
    for lane in path:
        signs[index(lane)] += ON
    cost = reroute_cost(moves, demand, path) - reroute_cost(moves, demand, before)
    layers = len(moves.needs)
    sides = 2 if moves.prices[0, 0].other_lane else 1  # the lanes of a link
    for hop in range(index(len(before) + len(path))):
        lane = before[hop] if hop < len(before) else path[index(hop - len(before))]
        if not signs[index(lane)]:
            continue
        if layers == sides == 1:  # the usual case is compiled without its loops
            cost += _price_link(moves, demand, lane, signs, 1, 1)
        else:
            cost += _price_link(moves, demand, lane, signs, layers, sides)
    return cost


@inlined
def _price_link(
    moves: Moves, demand: int, lane: int, signs: Ints, layers: int, sides: int
) -> float:
    """As the demand joins or leaves its lanes by their `signs`, which are then set to 0."""
    state = moves.state
    first = moves.prices[0, index(lane)]
    linear = 0.0
    top = 0.0
    is_new = False
    for layer in range(index(layers)):
        for side in range(sides):
            own = index(first.other_lane if side else lane)
            record = state.lanes[layer, own]
            price = moves.prices[layer, own]
            need = price.need
            if signs[own]:
                load = record.load + signs[own] * weight_on(state, layer, own, demand)
                need = _need(state, record, price, load, 0.0) if record.paths + signs[own] else 0.0
                linear += price.slope * (need - price.need)
            top = max(top, need)
        moves.needs[layer] = top
        price = moves.prices[layer, index(lane)]
        is_new |= not price.step_bottom < top <= price.step_top
    for side in range(sides):
        own = index(first.other_lane if side else lane)
        linear += signs[own] * state.lanes[0, own].fee * moves.fee_volume[index(demand)]
        signs[own] = 0
    if not is_new:
        return linear
    return linear + (_cost_of_needs(moves, lane) - first.cost) * (1 - moves.linear_cost_share)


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
            if not are_same(other, path):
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
    """With `moves.needs` on one of its lanes. Those become the link's."""
    other_lane = moves.prices[0, index(lane)].other_lane
    if other_lane != lane:
        for layer in range(index(len(moves.needs))):
            other = moves.prices[layer, index(other_lane)]
            moves.needs[layer] = max(moves.needs[layer], other.need)
    return _cost_of_needs(moves, lane)


@helper
def _cost_of_needs(moves: Moves, lane: int) -> float:
    """Of the lane's link, if it has `moves.needs`. What is bought stays."""
    top = 0.0
    cost = 0.0
    for layer in range(index(len(moves.needs))):
        top = max(top, moves.needs[layer])
        cost += _charge(moves.prices[layer, index(lane)], _step_at(moves, lane, top)[3])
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
