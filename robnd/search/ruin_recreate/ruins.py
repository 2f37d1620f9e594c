"""The ways in which a round takes demands out."""

from typing import Any, NamedTuple

import numpy as np

from robnd.kernels import helper, specialised
from robnd.problem.arrays import index, span
from robnd.problem.routing.failures import is_up
from robnd.search.ruin_recreate.pricing import move_demand, touch
from robnd.search.ruin_recreate.state import BARRED, SearchInput, SearchState, below, mark, uniform
from robnd.tuning import RuinShares

LINK, MODULE, FEW, NODE, SHORTCUT = range(5)


class Ruin(NamedTuple):
    share: float  # of the work
    removes: int  # all demands on a LINK, enough to save a MODULE, a FEW, those at a NODE, or those
    # that pass both ends of a link that is offered as a SHORTCUT
    free_links: int = 0  # at most this many links are nearly free
    extra_demands: int = 0  # at most this many more demands go, from the links around, to make room
    further_modules: int = (
        0  # how often a round that has not paid yet may go on to save another module
    )


RUIN = np.dtype([(name, kind) for name, kind in Ruin.__annotations__.items()])
_DRAWS = 3  # of that many lanes, a ruin takes the most promising


def ruins_for(shares: RuinShares) -> dict[str, Ruin]:
    return {
        "empty_link": Ruin(shares.empty_link, LINK, free_links=3),
        "save_module": Ruin(shares.save_module, MODULE, free_links=1, extra_demands=8),
        "chain": Ruin(shares.chain, MODULE, free_links=1, further_modules=3),
        "few_demands": Ruin(shares.few_demands, FEW, extra_demands=6),
        "empty_node": Ruin(shares.empty_node, NODE, free_links=3),
        "shortcut": Ruin(shares.shortcut, SHORTCUT, further_modules=2),
    }


@helper
def ruin(given: SearchInput, state: SearchState, how: Any) -> None:
    lanes, graph, random = state.loads.lanes, given.graph, state.random
    layer = len(lanes) - 1 if uniform(random) < 0.5 else below(random, len(lanes))
    arc = _pick_arc(given, state, how.removes, layer)
    lane, node = graph.lane[arc], graph.tail[arc]
    if how.removes == MODULE:
        save_module(given, state, layer, lane)
    elif how.removes == FEW:
        _take_few(given, state, lane, 1 + below(random, 4))
    elif how.removes == LINK:
        _set(state, lane, 1.0, BARRED)
        _take_all(given, state, lane, lanes[0, lane].other_lane, -1)
    elif how.removes == NODE:
        _set(state, lane, 1.0, BARRED)
        _take_all(given, state, -1, node, node)
    else:
        _set(state, lane, 0.0, lanes[0, lane].penalty)
        _take_all(given, state, -1, node, graph.head[arc])
    for _ in range(below(random, how.extra_demands + 1)):
        _take_few(given, state, graph.lane[_arc_near(given, state, arc)], 1)
    for _ in range(below(random, how.free_links + 1)):
        for _ in range(_DRAWS):
            is_near = uniform(random) < 0.6
            other = graph.lane[
                _arc_near(given, state, arc) if is_near else below(random, len(graph.lane))
            ]
            if (
                not state.touched.has[other]
                and uniform(random) < given.link_odds[graph.lane_link[other]]
            ):
                _set(state, other, 0.1 * uniform(random), lanes[0, other].penalty)
                break


@helper
def save_module(given: SearchInput, state: SearchState, layer: int, lane: int) -> bool:
    """Take out just enough demands, and keep them from buying it again. Tell whether that works."""
    lanes = state.loads.lanes
    low = lanes[layer, lane].low
    _set(state, lane, 1e6, lanes[0, lane].penalty)
    for direction in lane, lanes[0, lane].other_lane:
        count = _list_demands(state, direction) if lanes[layer, direction].need > low >= 0 else 0
        failure, tries = _worst_failure(state, layer, direction), count
        while tries and lanes[layer, direction].need > low:
            at = below(state.random, tries)
            demand, tries = state.some[at], tries - 1
            state.some[at], state.some[tries] = state.some[tries], demand
            if not state.moved.has[demand] and _loads(given, state, demand, direction, failure):
                take_out(given, state, demand)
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
    return record.saving / (record.need - record.low) if record.need > record.low >= 0 else 0.0


@specialised
def take_out(given: SearchInput, state: SearchState, demand: int) -> None:
    if mark(state.moved, demand):
        move_demand(given, state, demand, -1)


@specialised
def _pick_arc(given: SearchInput, state: SearchState, removes: int, layer: int) -> int:
    best, most, draws = 0, -1.0, 0
    for _ in range(10 * _DRAWS):
        arc = below(state.random, len(given.graph.lane))
        lane = given.graph.lane[arc]
        record, odds = state.loads.lanes[layer, lane], given.link_odds[given.graph.lane_link[lane]]
        if removes == SHORTCUT:
            score = odds * (0.1 if record.paths else 1)
        elif not record.paths:
            continue
        elif removes == MODULE:
            score = saving_per_unit(state, layer, lane) * (record.need - record.low) ** 0.5
        else:
            score = (1.2 - odds) * record.cost / record.paths if removes == LINK else 1.0
        score, draws = score * uniform(state.random), draws + 1
        if score > most:
            best, most = arc, score
        if draws == _DRAWS:
            break
    return best


@specialised
def _arc_near(given: SearchInput, state: SearchState, arc: int) -> int:
    """One or two steps away."""
    graph, random = given.graph, state.random
    node = graph.tail[arc] if uniform(random) < 0.5 else graph.head[arc]
    for _ in range(1 + below(random, 2)):
        count = len(span(graph.arc_start, node))
        if count:
            arc = graph.arc_start[node] + below(random, count)
            node = graph.head[arc]
    return arc


@helper
def _set(state: SearchState, lane: int, factor: float, penalty: float) -> None:
    touch(state, lane)
    for direction in lane, state.loads.lanes[0, lane].other_lane:
        state.loads.lanes[0, direction].factor, state.loads.lanes[0, direction].penalty = (
            factor,
            penalty,
        )


@specialised
def _list_demands(state: SearchState, lane: int) -> int:
    count, on = 0, state.on[lane]
    for demand in range(index(len(on))):
        state.some[index(count)] = demand
        count += on[demand]
    return count


@helper
def _take_few(given: SearchInput, state: SearchState, lane: int, wanted: int) -> None:
    count = _list_demands(state, lane)
    for _ in range(min(wanted, count)):
        take_out(given, state, state.some[below(state.random, count)])


@helper
def _take_all(given: SearchInput, state: SearchState, lane: int, one: int, other: int) -> None:
    """Those on `lane` or on the lane `one`. Without a lane, those that pass both nodes."""
    graph, passes = given.graph, state.some
    for demand in range(index(len(state.keys))):
        passes[demand] = 3 * (state.on[lane, demand] | state.on[one, demand]) if lane >= 0 else 0
    for arc in range(len(graph.lane) if lane < 0 else 0):
        tail, head = graph.tail[arc], graph.head[arc]
        ends = (tail == one or head == one) + 2 * (tail == other or head == other)
        if ends:
            for demand in range(index(len(state.keys))):
                passes[demand] |= ends * state.on[graph.lane[arc], demand]
    for demand in range(len(state.keys)):
        if passes[demand] == 3:
            take_out(given, state, demand)


@specialised
def _worst_failure(state: SearchState, layer: int, lane: int) -> int:
    """−1 if none adds anything."""
    spare = state.loads.lanes[layer, lane].spare
    for failure in range(state.loads.added.shape[2] if spare > 0 else 0):
        if state.loads.added[layer, lane, failure] == spare:
            return failure
    return -1


@specialised
def _loads(given: SearchInput, state: SearchState, demand: int, lane: int, failure: int) -> bool:
    """Whether a demand that has a path through the lane is on it in that failure."""
    if not given.is_shared:
        return True
    working, removes = state.rows.lanes[demand, 0, : state.rows.hops[demand, 0]], False
    for other in working:
        removes |= other == lane
    return removes == is_up(given.failures, failure, working)
