"""Makes moves, and keeps or undoes them."""

from robnd.kernels import helper
from robnd.problem.arrays import index
from robnd.problem.graph.path_search import copy_paths, path_of
from robnd.search.state.loads import OFF, ON, shift_demand
from robnd.search.state.moves import Moves
from robnd.search.state.number_set import add_number, clear_numbers, members_of
from robnd.search.state.pricing import reprice, reroute_cost


@helper
def take_out(moves: Moves, demand: int) -> None:
    """Unless it may not move, or is among the open moves already."""
    if moves.movable[demand] and add_number(moves.undo.moved_demands, demand):
        copy_paths(moves.state.paths, demand, moves.undo.paths, demand)
        _shift(moves, demand, OFF)


@helper
def put_back(moves: Moves, demand: int) -> None:
    """On the paths that `state.paths` now has for it."""
    _shift(moves, demand, ON)


@helper
def bias_link(moves: Moves, lane: int, factor: float) -> None:
    """Until the open moves end, paths are chosen as if the link had other prices."""
    _remember_link(moves, lane)
    price = moves.prices[0, lane]
    other = moves.prices[0, price.other_lane]
    price.factor = other.factor = factor


@helper
def keep_moves(moves: Moves) -> None:
    for lane in members_of(moves.undo.changed_lanes):
        moves.prices[0, lane].factor = moves.undo.prices[0, lane].factor
    _close(moves)


@helper
def undo_moves(moves: Moves) -> None:
    state = moves.state
    undo = moves.undo
    for changed in members_of(undo.changed_lanes):
        lane = index(changed)
        for layer in range(index(len(state.lanes))):
            state.lanes[layer, lane] = undo.lanes[layer, lane]
            moves.prices[layer, lane] = undo.prices[layer, lane]
            for failure in range(index(state.added.shape[2])):
                state.added[layer, lane, failure] = undo.added[layer, lane, failure]
    for demand in members_of(undo.moved_demands):  # in no layer, as the loads are back already
        shift_demand(state, demand, OFF, 0, 0)
        copy_paths(undo.paths, demand, state.paths, demand)
        shift_demand(state, demand, ON, 0, 0)
    _close(moves)


@helper
def _close(moves: Moves) -> None:
    clear_numbers(moves.undo.changed_lanes)
    clear_numbers(moves.undo.moved_demands)
    moves.change.true = 0.0
    moves.change.with_slopes = 0.0


@helper
def _shift(moves: Moves, demand: int, sign: int) -> None:
    paths = moves.state.paths
    for rank in range(paths.hops.shape[1]):
        for lane in path_of(paths, demand, rank):
            _remember_link(moves, lane)
    fees = shift_demand(moves.state, demand, sign, 0, len(moves.needs)) * moves.fee_volume[demand]
    fees += sign * reroute_cost(moves, demand, path_of(paths, demand, 0))
    moves.change.true += fees
    moves.change.with_slopes += fees
    for rank in range(paths.hops.shape[1]):
        for lane in path_of(paths, demand, rank):
            reprice(moves, lane, False)


@helper
def _remember_link(moves: Moves, lane: int) -> None:
    state = moves.state
    undo = moves.undo
    for own in index(lane), index(moves.prices[0, index(lane)].other_lane):
        if add_number(undo.changed_lanes, own):
            for layer in range(index(len(state.lanes))):
                undo.lanes[layer, own] = state.lanes[layer, own]
                undo.prices[layer, own] = moves.prices[layer, own]
                for failure in range(index(state.added.shape[2])):
                    undo.added[layer, own, failure] = state.added[layer, own, failure]
