"""The kernels of `robnd.Moves`: one demand at a time, with checks, as a user's code calls them."""

from typing import Any

import numpy as np

from robnd.errors import InputError
from robnd.kernels import helper, lean_kernel
from robnd.kernels.methods import by_address
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, index, span
from robnd.problem.graph.path_search import DemandPaths, copy_paths, path_of, write_path
from robnd.search.state.cheapest_move import find_cheapest_backups, find_cheapest_paths, has_backups
from robnd.search.state.moves import Moves
from robnd.search.state.moving import keep_moves, put_back, take_out, undo_moves
from robnd.search.state.number_set import NumberSet, add_number, clear_numbers, members_of
from robnd.search.state.offered_paths import OfferedPath, candidate_number, offered_lanes
from robnd.search.state.pricing import price_all_lanes, price_switch

_NO_DEMAND = "There is no such demand: they are numbered from 0, as in instance.arrays.demands."
_BARRED = "The demand may not take that path. Make only the moves whose price is finite."


class SingleMoves(Struct):
    """No move stands open between two calls."""

    moves: Moves
    offered: OfferedPath
    most_candidates: int
    at_mark: DemandPaths  # those of the demands that have moved since
    moved: NumberSet
    total: Any  # a record with the `change` in the true cost since the start
    max_utilisation: float
    signs: Ints  # [lanes] room to work in


@lean_kernel
def begin(own: SingleMoves) -> None:
    price_all_lanes(own.moves)


@by_address
@lean_kernel
def price_move(own: SingleMoves, demand: int, candidate: int) -> float:
    _check(own, demand)
    return _price(own, demand, candidate)


@by_address
@lean_kernel
def price_candidates(own: SingleMoves, prices: Floats) -> None:
    """Fill in `prices` [demands, candidates], as far as each has any."""
    for demand in range(len(prices)):
        for candidate in range(len(span(own.moves.state.search.own_start, demand))):
            prices[demand, candidate] = _price(own, demand, candidate)


@by_address
@lean_kernel
def make_move(own: SingleMoves, demand: int, candidate: int, removes: bool) -> float:
    """Return its price."""
    moves = own.moves
    _check(own, demand)
    path = offered_lanes(own.offered, moves.state.search, demand, candidate)
    price = np.inf
    if moves.movable[demand] if removes else _may_move(moves, demand, path):
        price = _open_move(moves, demand, path)
    if price == np.inf:
        undo_moves(moves)
        raise InputError(_BARRED)
    if add_number(own.moved, demand):
        copy_paths(moves.undo.paths, demand, own.at_mark, demand)
    _keep(own)
    return price


@by_address
@lean_kernel
def set_mark(own: SingleMoves, goes_back: bool) -> None:
    """Here, or after it has gone back to the last one."""
    moves = own.moves
    if goes_back:
        for demand in members_of(own.moved):
            take_out(moves, demand)
            copy_paths(own.at_mark, demand, moves.state.paths, demand)
            put_back(moves, demand)
        _keep(own)
    clear_numbers(own.moved)


@by_address
@lean_kernel
def write_cheapest_path(own: SingleMoves, demand: int) -> int:
    """To `offered.links`. Return its hops."""
    moves = own.moves
    _check(own, demand)
    if moves.movable[demand]:
        take_out(moves, demand)
        find_cheapest_paths(moves, demand, False)
    hops = _write_links(own, demand)
    undo_moves(moves)
    return hops


@by_address
@lean_kernel
def write_present_path(own: SingleMoves, demand: int) -> int:
    """To `offered.links`. Return its hops."""
    _check(own, demand)
    return _write_links(own, demand)


@by_address
@lean_kernel
def present_candidate(own: SingleMoves, demand: int) -> int:
    _check(own, demand)
    state = own.moves.state
    return candidate_number(state.search, demand, path_of(state.paths, demand, 0))


@by_address
@lean_kernel
def write_needs(own: SingleMoves, needs: Floats) -> None:
    """[links] of capacity, in the last layer."""
    prices = own.moves.prices[-1]
    for link in range(len(needs)):
        other = prices[index(prices[link].other_lane)]
        needs[link] = max(prices[link].need, other.need) / own.max_utilisation


@helper
def _check(own: SingleMoves, demand: int) -> None:
    if not 0 <= demand < len(own.moves.movable):
        raise InputError(_NO_DEMAND)


@helper
def _write_links(own: SingleMoves, demand: int) -> int:
    path = path_of(own.moves.state.paths, demand, 0)
    for hop, lane in enumerate(path):
        own.offered.links[hop] = lane % len(own.offered.link_ends)
    return len(path)


@helper
def _price(own: SingleMoves, demand: int, candidate: int) -> float:
    """∞ if the demand may not take the path."""
    moves = own.moves
    path = offered_lanes(own.offered, moves.state.search, demand, candidate)
    if not _may_move(moves, demand, path):
        return np.inf
    if not has_backups(moves, demand) and not moves.state.shares_backups:
        return price_switch(moves, demand, path, own.signs)
    price = _open_move(moves, demand, path)
    undo_moves(moves)
    return price


@helper
def _may_move(moves: Moves, demand: int, path: Ints) -> bool:
    return moves.movable[index(demand)] and 0 < len(path) <= moves.state.paths.lanes.shape[2]


@helper
def _open_move(moves: Moves, demand: int, path: Ints) -> float:
    """To `path`, which may be empty. Return its price, or ∞ if that path leaves no backup."""
    paths = moves.state.paths
    take_out(moves, demand)
    for rank in range(paths.hops.shape[1]):
        paths.hops[demand, rank] = 0
    paths.hops[demand, 0] = write_path(path, paths.lanes[demand, 0])
    if len(path) and not find_cheapest_backups(moves, demand):
        copy_paths(moves.undo.paths, demand, paths, demand)
        return np.inf
    put_back(moves, demand)
    return moves.change.with_slopes


@helper
def _keep(own: SingleMoves) -> None:
    own.total.change += own.moves.change.true
    keep_moves(own.moves)
