"""The ways in which a round takes demands out."""

from typing import Any, NamedTuple

import numpy as np

from robnd.kernels import helper, specialised
from robnd.problem.arrays import index, span
from robnd.problem.random_stream import random_fraction, random_index
from robnd.problem.routing.failures import is_up
from robnd.search.ruin_recreate.pricing import keep_lane_for_undo, put_on_or_take_off
from robnd.search.ruin_recreate.state import (
    BARRED,
    SearchInput,
    SearchState,
    add_to_number_set,
)
from robnd.tuning import RuinShares

LINK, MODULE, FEW, NODE, SHORTCUT = range(5)


class Ruin(NamedTuple):
    """It takes out all demands on a LINK, enough to save a MODULE, a FEW, those at a NODE, or those
    that pass both ends of a link that is offered as a SHORTCUT.
    """

    share_of_work: float
    removal_kind: int
    most_free_links: int = 0  # at most this many links are nearly free
    most_extra_demands: int = 0  # that go from the links around, to make room
    most_further_modules: int = 0  # that a round which has not paid yet may go on to save


RUIN = np.dtype([(name, kind) for name, kind in Ruin.__annotations__.items()])
_DRAWS = 3  # of that many lanes, a ruin takes the most promising


def ruins_for(shares: RuinShares) -> dict[str, Ruin]:
    ruins = {
        "empty_link": Ruin(shares.empty_link, LINK, most_free_links=3),
        "save_module": Ruin(shares.save_module, MODULE, most_free_links=1, most_extra_demands=8),
        "chain": Ruin(shares.chain, MODULE, most_free_links=1, most_further_modules=3),
        "few_demands": Ruin(shares.few_demands, FEW, most_extra_demands=6),
        "empty_node": Ruin(shares.empty_node, NODE, most_free_links=3),
        "shortcut": Ruin(shares.shortcut, SHORTCUT, most_further_modules=2),
    }
    return {name: ruin for name, ruin in ruins.items() if ruin.share_of_work}


@helper
def apply_ruin(given: SearchInput, state: SearchState, how: Any) -> None:
    lanes, graph, random = state.loads.lanes, given.graph, state.random_state
    layer = len(lanes) - 1 if random_fraction(random) < 0.5 else random_index(random, len(lanes))
    arc = _pick_arc(given, state, how.removal_kind, layer)
    lane, node = graph.lane[arc], graph.tail[arc]
    if how.removal_kind == MODULE:
        save_module(given, state, layer, lane)
    elif how.removal_kind == FEW:
        _take_few(given, state, lane, 1 + random_index(random, 4))
    elif how.removal_kind == LINK:
        _bias_link_price(state, lane, 1.0, BARRED)
        _take_all(given, state, lane, lanes[0, lane].other_lane, -1)
    elif how.removal_kind == NODE:
        _bias_link_price(state, lane, 1.0, BARRED)
        _take_all(given, state, -1, node, node)
    else:
        _bias_link_price(state, lane, 0.0, lanes[0, lane].penalty)
        _take_all(given, state, -1, node, graph.head[arc])
    for _ in range(random_index(random, how.most_extra_demands + 1)):
        _take_few(given, state, graph.lane[_arc_near(given, state, arc)], 1)
    for _ in range(random_index(random, how.most_free_links + 1)):
        for _ in range(_DRAWS):
            is_near = random_fraction(random) < 0.6
            other = graph.lane[
                _arc_near(given, state, arc) if is_near else random_index(random, len(graph.lane))
            ]
            if (
                not state.touched_lanes.is_member[other]
                and random_fraction(random) < given.link_trails[graph.lane_link[other]]
            ):
                _bias_link_price(
                    state, other, 0.1 * random_fraction(random), lanes[0, other].penalty
                )
                break


@helper
def save_module(given: SearchInput, state: SearchState, layer: int, lane: int) -> bool:
    """Take out just enough demands, and keep them from buying it again. Tell whether that works."""
    lanes = state.loads.lanes
    low = lanes[layer, lane].step_bottom
    _bias_link_price(state, lane, 1e6, lanes[0, lane].penalty)
    for direction in lane, lanes[0, lane].other_lane:
        count = _list_demands(state, direction) if lanes[layer, direction].need > low >= 0 else 0
        failure, tries = _worst_failure(state, layer, direction), count
        while tries and lanes[layer, direction].need > low:
            at = random_index(state.random_state, tries)
            demand, tries = state.demand_buffer[at], tries - 1
            state.demand_buffer[at], state.demand_buffer[tries] = state.demand_buffer[tries], demand
            if not state.moved_demands.is_member[demand] and _is_on_lane_in_failure(
                given, state, demand, direction, failure
            ):
                take_out_demand(given, state, demand)
                worst = _worst_failure(state, layer, direction)
                if worst != failure:
                    failure, tries = worst, count
        if lanes[layer, direction].need > low:
            return False
    return True


@specialised
def saving_per_unit(state: SearchState, layer: int, lane: int) -> float:
    """What a unit of load that leaves the lane would save, were it to reach the step below."""
    record = state.loads.lanes[layer, lane]
    return (
        record.saving / (record.need - record.step_bottom)
        if record.need > record.step_bottom >= 0
        else 0.0
    )


@specialised
def take_out_demand(given: SearchInput, state: SearchState, demand: int) -> None:
    if add_to_number_set(state.moved_demands, demand):
        put_on_or_take_off(given, state, demand, -1)


@specialised
def _pick_arc(given: SearchInput, state: SearchState, removes: int, layer: int) -> int:
    best, most, draws = 0, -1.0, 0
    for _ in range(10 * _DRAWS):
        arc = random_index(state.random_state, len(given.graph.lane))
        lane = given.graph.lane[arc]
        record = state.loads.lanes[layer, lane]
        odds = given.link_trails[given.graph.lane_link[lane]]
        if removes == SHORTCUT:
            score = odds * (0.1 if record.paths else 1)
        elif not record.paths:
            continue
        elif removes == MODULE:
            score = saving_per_unit(state, layer, lane) * (record.need - record.step_bottom) ** 0.5
        else:
            score = (1.2 - odds) * record.cost / record.paths if removes == LINK else 1.0
        score, draws = score * random_fraction(state.random_state), draws + 1
        if score > most:
            best, most = arc, score
        if draws == _DRAWS:
            break
    return best


@specialised
def _arc_near(given: SearchInput, state: SearchState, arc: int) -> int:
    """One or two steps away."""
    graph, random = given.graph, state.random_state
    node = graph.tail[arc] if random_fraction(random) < 0.5 else graph.head[arc]
    for _ in range(1 + random_index(random, 2)):
        count = len(span(graph.arc_start, node))
        if count:
            arc = graph.arc_start[node] + random_index(random, count)
            node = graph.head[arc]
    return arc


@helper
def _bias_link_price(state: SearchState, lane: int, factor: float, penalty: float) -> None:
    keep_lane_for_undo(state, lane)
    for direction in lane, state.loads.lanes[0, lane].other_lane:
        state.loads.lanes[0, direction].factor = factor
        state.loads.lanes[0, direction].penalty = penalty


@specialised
def _list_demands(state: SearchState, lane: int) -> int:
    count, on = 0, state.demand_is_on_lane[lane]
    for demand in range(index(len(on))):
        state.demand_buffer[index(count)] = demand
        count += on[demand]
    return count


@helper
def _take_few(given: SearchInput, state: SearchState, lane: int, wanted: int) -> None:
    count = _list_demands(state, lane)
    for _ in range(min(wanted, count)):
        take_out_demand(given, state, state.demand_buffer[random_index(state.random_state, count)])


@helper
def _take_all(given: SearchInput, state: SearchState, lane: int, one: int, other: int) -> None:
    """Those on `lane` or on the lane `one`. Without a lane, those that pass both nodes."""
    graph, passes = given.graph, state.demand_buffer
    for demand in range(index(len(state.sort_keys))):
        passes[demand] = (
            3 * (state.demand_is_on_lane[lane, demand] | state.demand_is_on_lane[one, demand])
            if lane >= 0
            else 0
        )
    for arc in range(len(graph.lane) if lane < 0 else 0):
        tail, head = graph.tail[arc], graph.head[arc]
        ends = (tail == one or head == one) + 2 * (tail == other or head == other)
        if ends:
            for demand in range(index(len(state.sort_keys))):
                passes[demand] |= ends * state.demand_is_on_lane[graph.lane[arc], demand]
    for demand in range(len(state.sort_keys)):
        if passes[demand] == 3:
            take_out_demand(given, state, demand)


@specialised
def _worst_failure(state: SearchState, layer: int, lane: int) -> int:
    """−1 if none adds anything."""
    spare = state.loads.lanes[layer, lane].spare
    for failure in range(state.loads.added_by_failure.shape[2] if spare > 0 else 0):
        if state.loads.added_by_failure[layer, lane, failure] == spare:
            return failure
    return -1


@specialised
def _is_on_lane_in_failure(
    given: SearchInput, state: SearchState, demand: int, lane: int, failure: int
) -> bool:
    """Whether a demand that has a path through the lane is on it in that failure."""
    if not given.shares_backups:
        return True
    working = state.path_rows.lanes[demand, 0, : state.path_rows.hop_counts[demand, 0]]
    removes = False
    for other in working:
        removes |= other == lane
    return removes == is_up(given.failures, failure, working)
