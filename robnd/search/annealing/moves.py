"""The moves of the local search, priced on ramps.

A lane's cost is a staircase in its load, which gives a search no slope to follow. So each step is
replaced by a ramp. A move that overfills a lane can push other demands off it, in a short chain.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import inlined, lean_kernel
from robnd.problem.arrays import Floats, Ints, index, span
from robnd.problem.routing.routes import Routes
from robnd.search.annealing.move_list import MoveList
from robnd.search.annealing.ramps import Ramps, StepCosts, fee, ramp_cost, reprice
from robnd.tuning import TUNING

NOISE = 4096  # draws in a `Heat`; a power of two
_DEPTH, _BREADTH = TUNING.annealing.chain_depth, TUNING.annealing.chain_breadth


class Walk(NamedTuple):
    """Where a search stands."""

    paths: Ints  # [demands]
    lanes: NDArray  # the records of `Ramps`
    step_costs: StepCosts | None
    shift: Floats  # [uses] what toggling the use adds to its lane's load: negative if it is made
    undo: Ints  # the paths that the current chain has left


class Heat(NamedTuple):
    allowances: Floats  # [NOISE] how much dearer each try in turn may make the plan
    chain_limit: float  # how much dearer a chain may make it on the way


def walk_from(paths: Ints, ramps: Ramps, shift: Floats) -> Walk:
    return Walk(paths, ramps.lanes, ramps.step_costs, shift, np.empty(_DEPTH, np.int32))


@lean_kernel
def try_moves(
    routes: Routes, walk: Walk, moves: MoveList, heat: Heat, turn: int, work: int
) -> None:
    """Go round the moves from `turn` until `work` paths are priced."""
    for lane in walk.lanes:
        reprice(walk.lanes, lane, walk.step_costs)
    at = turn % len(moves.paths)
    while work > 0:
        turn, work, at = turn + 1, work - 1, at + 1 if at + 1 < len(moves.paths) else 0
        new = moves.paths[index(at)]
        old = walk.paths[index(routes.path_demand[index(new)])]
        if new != old:
            change = _path_cost(routes, walk, new) - _path_cost(routes, walk, old)
            if change <= heat.allowances[turn & (NOISE - 1)]:
                _take(routes, walk, new)
            elif change < heat.chain_limit:
                work -= _try_chain(routes, walk, moves, heat, (new, change, turn))


@lean_kernel
def _try_chain(routes: Routes, walk: Walk, moves: MoveList, heat: Heat, first: tuple) -> int:
    """Make a move that is too dear, and relieve the lane that it overfills. Return the work."""
    path, change, turn = first
    depth = work = 0
    while depth < _DEPTH and change < heat.chain_limit:
        demand = routes.path_demand[index(path)]
        walk.undo[depth] = walk.paths[index(demand)]
        lane = _take(routes, walk, path)
        depth += 1
        if lane < 0:
            break
        path, relief, priced = _best_exit(routes, walk, moves, lane, demand, turn)
        change, work = change + relief, work + priced + 2
        if change <= heat.allowances[turn & (NOISE - 1)]:
            _take(routes, walk, path)
            return work
    for back in range(depth - 1, -1, -1):
        _take(routes, walk, walk.undo[back])
    return work


@inlined
def _best_exit(
    routes: Routes, walk: Walk, moves: MoveList, lane: int, mover: int, turn: int
) -> tuple:
    """The cheapest of some moves that take a demand other than `mover` off `lane`."""
    first, last = moves.exit_start[lane], moves.exit_start[lane + 1]
    best, lowest, priced = np.int32(-1), 1e300, 0
    at = first + turn * 7919 % max(1, last - first)
    for _ in range(min(last - first, 4 * _BREADTH)):
        at = at + 1 if at + 1 < last else first
        if walk.shift[index(moves.exit_use[index(at)])] < 0:
            path = moves.exit_path[index(at)]
            demand = index(routes.path_demand[index(path)])
            if demand != mover:
                change = _path_cost(routes, walk, path) - _path_cost(
                    routes, walk, walk.paths[demand]
                )
                if change < lowest:
                    best, lowest = path, change
                priced += 1
                if priced == _BREADTH:
                    break
    return best, lowest, priced


@inlined
def _path_cost(routes: Routes, walk: Walk, path: int) -> float:
    """What a path's demand would cost on it, or does cost, with all others where they are."""
    cost = fee(path, walk.step_costs)
    for hop in span(routes.hop_start, path):
        lane = walk.lanes[index(routes.hop_lane[hop])]
        load = lane.load + walk.shift[index(routes.hop_use[hop])]
        cost += abs(ramp_cost(lane, load, walk.step_costs) - lane.cost)
    return cost


@lean_kernel
def _take(routes: Routes, walk: Walk, path: int) -> int:
    """Put a demand on `path`. Return the lane whose cost rose most beyond its due, or -1."""
    demand, worst, most = index(routes.path_demand[index(path)]), -1, 0.0
    left = span(routes.hop_start, walk.paths[demand])
    for hop in left:
        use = index(routes.hop_use[hop])
        walk.lanes[index(routes.hop_lane[hop])].load += walk.shift[use]
        walk.shift[use] = -walk.shift[use]
    for hop in span(routes.hop_start, path):
        lane, use = walk.lanes[index(routes.hop_lane[hop])], index(routes.hop_use[hop])
        lane.load += walk.shift[use]
        before = lane.cost
        reprice(walk.lanes, lane, walk.step_costs)
        waste = lane.cost - before - lane.price * np.floor(walk.shift[use])
        if waste > most:
            worst, most = routes.hop_lane[hop], waste
        walk.shift[use] = -walk.shift[use]
    for hop in left:
        lane = walk.lanes[index(routes.hop_lane[hop])]
        reprice(walk.lanes, lane, walk.step_costs)
    walk.paths[demand] = path
    return worst
