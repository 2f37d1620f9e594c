"""The ways in which a round takes demands out. A new one is a row of `RUINS`."""

from typing import Any, NamedTuple

import numpy as np

from robnd.kernels import helper, specialised
from robnd.problem.arrays import index, span
from robnd.problem.routing.failures import is_up
from robnd.search.rerouting.pricing import move_demand, touch
from robnd.search.rerouting.state import BARRED, Given, State, below, mark, uniform

LINK, MODULE, FEW, NODE, SHORTCUT = range(5)


class Ruin(NamedTuple):
    share: float  # of the work
    takes: int  # all demands on a LINK, enough to save a MODULE, a FEW, those at a NODE, or those
    # that pass both ends of a link that is offered as a SHORTCUT
    offers: int  # at most this many links are nearly free
    more: int  # at most this many more demands go, from the links around, to make room
    chain: int  # how often a round that has not paid yet may go on to save another module


RUINS = {
    "empty_link": Ruin(0.25, LINK, offers=3, more=0, chain=0),
    "save_module": Ruin(0.2, MODULE, offers=1, more=8, chain=0),
    "chain": Ruin(0.25, MODULE, offers=1, more=0, chain=3),
    "few_demands": Ruin(0.15, FEW, offers=0, more=6, chain=0),
    "empty_node": Ruin(0.05, NODE, offers=3, more=0, chain=0),
    "shortcut": Ruin(0.1, SHORTCUT, offers=0, more=0, chain=2),
}
RUIN = np.dtype([(name, kind) for name, kind in Ruin.__annotations__.items()])
_DRAWS = 3  # of that many lanes, a ruin takes the most promising


@helper
def ruin(given: Given, state: State, how: Any) -> None:
    lanes, graph, random = state.loads.lanes, given.graph, state.random
    layer = len(lanes) - 1 if uniform(random) < 0.5 else below(random, len(lanes))
    arc = _pick_arc(given, state, how.takes, layer)
    lane, node = graph.lane[arc], graph.tail[arc]
    if how.takes == MODULE:
        save_module(given, state, layer, lane)
    elif how.takes == FEW:
        _take_few(given, state, lane, 1 + below(random, 4))
    elif how.takes == LINK:
        _set(state, lane, 1.0, BARRED)
        _take_all(given, state, lane, lanes[0, lane].twin, -1)
    elif how.takes == NODE:
        _set(state, lane, 1.0, BARRED)
        _take_all(given, state, -1, node, node)
    else:
        _set(state, lane, 0.0, lanes[0, lane].penalty)
        _take_all(given, state, -1, node, graph.head[arc])
    for _ in range(below(random, how.more + 1)):
        _take_few(given, state, graph.lane[_arc_near(given, state, arc)], 1)
    for _ in range(below(random, how.offers + 1)):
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
def save_module(given: Given, state: State, layer: int, lane: int) -> bool:
    """Take out just enough demands, and keep them from buying it again. Tell whether that works."""
    lanes = state.loads.lanes
    low = lanes[layer, lane].low
    _set(state, lane, 1e6, lanes[0, lane].penalty)
    for its in lane, lanes[0, lane].twin:
        count = _list_demands(state, its) if lanes[layer, its].need > low >= 0 else 0
        failure, tries = _worst_failure(state, layer, its), count
        while tries and lanes[layer, its].need > low:
            at = below(state.random, tries)
            demand, tries = state.some[at], tries - 1
            state.some[at], state.some[tries] = state.some[tries], demand
            if not state.moved.has[demand] and _loads(given, state, demand, its, failure):
                take_out(given, state, demand)
                worst = _worst_failure(state, layer, its)
                if worst != failure:
                    failure, tries = worst, count
        if lanes[layer, its].need > low:
            return False
    return True


@specialised
def promise(state: State, layer: int, lane: int) -> float:
    """What a unit of load that leaves the lane would save, were it to reach the step below."""
    its = state.loads.lanes[layer, lane]
    return its.saving / (its.need - its.low) if its.need > its.low >= 0 else 0.0


@specialised
def take_out(given: Given, state: State, demand: int) -> None:
    if mark(state.moved, demand):
        move_demand(given, state, demand, -1)


@specialised
def _pick_arc(given: Given, state: State, takes: int, layer: int) -> int:
    best, most, draws = 0, -1.0, 0
    for _ in range(10 * _DRAWS):
        arc = below(state.random, len(given.graph.lane))
        lane = given.graph.lane[arc]
        its, odds = state.loads.lanes[layer, lane], given.link_odds[given.graph.lane_link[lane]]
        if takes == SHORTCUT:
            score = odds * (0.1 if its.paths else 1)
        elif not its.paths:
            continue
        elif takes == MODULE:
            score = promise(state, layer, lane) * (its.need - its.low) ** 0.5
        else:
            score = (1.2 - odds) * its.cost / its.paths if takes == LINK else 1.0
        score, draws = score * uniform(state.random), draws + 1
        if score > most:
            best, most = arc, score
        if draws == _DRAWS:
            break
    return best


@specialised
def _arc_near(given: Given, state: State, arc: int) -> int:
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
def _set(state: State, lane: int, factor: float, penalty: float) -> None:
    touch(state, lane)
    for its in lane, state.loads.lanes[0, lane].twin:
        state.loads.lanes[0, its].factor, state.loads.lanes[0, its].penalty = factor, penalty


@specialised
def _list_demands(state: State, lane: int) -> int:
    count, on = 0, state.on[lane]
    for demand in range(index(len(on))):
        state.some[index(count)] = demand
        count += on[demand]
    return count


@helper
def _take_few(given: Given, state: State, lane: int, wanted: int) -> None:
    count = _list_demands(state, lane)
    for _ in range(min(wanted, count)):
        take_out(given, state, state.some[below(state.random, count)])


@helper
def _take_all(given: Given, state: State, lane: int, one: int, other: int) -> None:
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
def _worst_failure(state: State, layer: int, lane: int) -> int:
    """−1 if none adds anything."""
    spare = state.loads.lanes[layer, lane].spare
    for failure in range(state.loads.added.shape[2] if spare > 0 else 0):
        if state.loads.added[layer, lane, failure] == spare:
            return failure
    return -1


@specialised
def _loads(given: Given, state: State, demand: int, lane: int, failure: int) -> bool:
    """Whether a demand that has a path through the lane is on it in that failure."""
    if not given.is_shared:
        return True
    working, takes = state.rows.lanes[demand, 0, : state.rows.hops[demand, 0]], False
    for its in working:
        takes |= its == lane
    return takes == is_up(given.failures, failure, working)
