"""The ways in which a round takes demands out."""

from typing import Any, NamedTuple

import numpy as np

from robnd.kernels import helper
from robnd.kernels.structs import record_type
from robnd.problem.arrays import Floats, index, span
from robnd.problem.graph.arcs import Graph
from robnd.problem.random_stream import random_fraction, random_index
from robnd.search.state.demand_sets import list_carried, list_members, list_users
from robnd.search.state.loads import fullest_state
from robnd.search.state.moves import Moves
from robnd.search.state.moving import bias_link, take_out
from robnd.tuning import RuinShares

MODULE, FEW, SHORTCUT = range(3)
_DRAWS = 3  # of that many lanes, a ruin takes the most promising


class Ruin(NamedTuple):
    """It takes out enough demands to save a MODULE, a FEW, or those that pass both ends of a link
    that is offered as a SHORTCUT.
    """

    share_of_work: float
    removal_kind: int
    most_free_links: int = 0  # at most this many links are nearly free
    most_extra_demands: int = 0  # that go from the links around, to make room
    most_further_modules: int = 0  # that a round which has not paid yet may go on to save
    calls: int = 0  # these three are its tally
    work: float = 0.0
    gain: float = 0.0


RUIN = record_type(**Ruin.__annotations__)


def ruins_for(shares: RuinShares) -> dict[str, Ruin]:
    ruins = {
        "save_module": Ruin(shares.save_module, MODULE, most_free_links=1, most_extra_demands=8),
        "chain": Ruin(shares.chain, MODULE, most_free_links=1, most_further_modules=3),
        "few_demands": Ruin(shares.few_demands, FEW, most_extra_demands=6),
        "shortcut": Ruin(shares.shortcut, SHORTCUT, most_further_modules=2),
    }
    return {name: ruin for name, ruin in ruins.items() if ruin.share_of_work}


@helper
def apply_ruin(moves: Moves, ruin: Any, link_trails: Floats) -> None:
    graph = moves.state.search.graph
    random = moves.state.random
    layers = len(moves.needs)
    layer = layers - 1 if random_fraction(random) < 0.5 else random_index(random, layers)
    arc = _pick_arc(moves, ruin.removal_kind, layer, link_trails)
    lane = graph.lane[arc]
    if ruin.removal_kind == MODULE:
        save_module(moves, layer, lane)
    elif ruin.removal_kind == FEW:
        _take_few(moves, lane, 1 + random_index(random, 4))
    else:
        bias_link(moves, lane, 0.0)
        _take_passing(moves, graph.tail[arc], graph.head[arc])
    for _ in range(random_index(random, ruin.most_extra_demands + 1)):
        _take_few(moves, graph.lane[_arc_near(graph, random, arc)], 1)
    for _ in range(random_index(random, ruin.most_free_links + 1)):
        _offer_a_link(moves, arc, link_trails)


@helper
def save_module(moves: Moves, layer: int, lane: int) -> bool:
    """Take out just enough demands, and keep them from buying it again. Tell whether that works."""
    state = moves.state
    low = moves.prices[layer, lane].step_bottom
    bias_link(moves, lane, 1e6)
    for direction in lane, moves.prices[0, lane].other_lane:
        fullest = -1
        left = 0
        while moves.prices[layer, direction].need > low:
            now = fullest_state(state, layer, direction)
            if now != fullest:
                fullest = now
                left = list_carried(state, direction, fullest)
            if not left or low < 0:
                return False
            at = random_index(state.random, left)
            take_out(moves, state.demands[at])
            left -= 1
            state.demands[at] = state.demands[left]
    return True


@helper
def saving_per_unit(price: Any) -> float:
    """What a unit of load that leaves the lane would save, were it to reach the step below."""
    if price.need > price.step_bottom >= 0:
        return price.saving / (price.need - price.step_bottom)
    return 0.0


@helper
def _pick_arc(moves: Moves, removal_kind: int, layer: int, link_trails: Floats) -> int:
    graph = moves.state.search.graph
    random = moves.state.random
    best = 0
    most = -1.0
    draws = 0
    for _ in range(10 * _DRAWS):
        arc = random_index(random, len(graph.lane))
        lane = graph.lane[arc]
        paths = moves.state.lanes[layer, lane].paths
        price = moves.prices[layer, lane]
        if removal_kind == SHORTCUT:
            score = link_trails[graph.lane_link[lane]] * (0.1 if paths else 1)
        elif not paths:
            continue
        elif removal_kind == MODULE:
            score = saving_per_unit(price) * np.sqrt(price.need - price.step_bottom)
        else:
            score = 1.0
        score *= random_fraction(random)
        if score > most:
            best = arc
            most = score
        draws += 1
        if draws == _DRAWS:
            break
    return best


@helper
def _arc_near(graph: Graph, random: np.ndarray, arc: int) -> int:
    """One or two steps away."""
    node = graph.tail[arc] if random_fraction(random) < 0.5 else graph.head[arc]
    for _ in range(1 + random_index(random, 2)):
        count = len(span(graph.arc_start, node))
        if count:
            arc = graph.arc_start[node] + random_index(random, count)
            node = graph.head[arc]
    return arc


@helper
def _offer_a_link(moves: Moves, arc: int, link_trails: Floats) -> None:
    """Nearly for free. It is mostly near `arc`, and one that good plans use."""
    graph = moves.state.search.graph
    random = moves.state.random
    for _ in range(_DRAWS):
        if random_fraction(random) < 0.6:
            lane = graph.lane[_arc_near(graph, random, arc)]
        else:
            lane = graph.lane[random_index(random, len(graph.lane))]
        is_drawn = random_fraction(random) < link_trails[graph.lane_link[lane]]
        if is_drawn and not moves.undo.changed_lanes.is_member[lane]:
            bias_link(moves, lane, 0.1 * random_fraction(random))
            return


@helper
def _take_few(moves: Moves, lane: int, wanted: int) -> None:
    state = moves.state
    count = 0
    for at in range(list_users(state, lane, 0, len(state.users))):
        state.demands[count] = state.demands[at]
        count += moves.movable[state.demands[at]]
    for _ in range(min(wanted, count)):
        take_out(moves, state.demands[random_index(state.random, count)])


@helper
def _take_passing(moves: Moves, node: int, other: int) -> None:
    """The demands whose paths pass both nodes."""
    state = moves.state
    count = 0
    for word in range(index(state.users.shape[2])):
        count = list_members(state, word, _passing(moves, node, word), count)
    for demand in state.demands[:count]:
        place = state.volume_rank[demand]
        passes = _passing(moves, other, place >> 6) >> np.uint64(place & 63) & np.uint64(1)
        if passes or state.search.admissible.ends[demand, 1] == other:
            take_out(moves, demand)


@helper
def _passing(moves: Moves, node: int, word: int) -> np.uint64:
    """One word of the set of the demands that have a path on a link that leaves the node."""
    graph = moves.state.search.graph
    bits = np.uint64(0)
    for arc in span(graph.arc_start, node):
        lane = graph.lane[arc]
        for users in moves.state.users:
            bits |= users[lane, word] | users[moves.prices[0, lane].other_lane, word]
    return bits
