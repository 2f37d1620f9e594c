"""The moves of the local search, priced on ramps.

A lane's cost is a staircase in its load, which gives a search no slope to follow. So each step is
replaced by a ramp. A move that overfills a lane can push other demands off it, in a short chain.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import inlined, lean_kernel
from robnd.problem.arrays import Floats, Ints, index, span
from robnd.problem.graph.own_paths import OwnPaths
from robnd.search.annealing.move_list import MoveList
from robnd.search.annealing.ramps import Ramps, StepCosts, path_fee, ramp_cost, reprice

ALLOWED_RISE_COUNT = 4096  # draws in an `Acceptance`; a power of two


class AnnealingState(NamedTuple):
    """Where a search stands."""

    current_paths: Ints  # [demands]
    lane_records: NDArray  # the records of `Ramps`
    step_costs: StepCosts | None
    load_shift: (
        Floats  # [uses] what toggling the use adds to its lane's load: negative if it is made
    )
    paths_left: Ints  # [most moves of a chain] the paths that the current chain has left


class Acceptance(NamedTuple):
    allowed_cost_rises: Floats  # [NOISE] how much dearer each try in turn may make the plan
    most_rise_in_chain: float  # how much dearer a chain may make it on the way
    exits_per_chain_step: int  # the exits that are priced at each step of a chain


def state_from(paths: Ints, ramps: Ramps, shift: Floats, depth: int) -> AnnealingState:
    return AnnealingState(paths, ramps.lanes, ramps.step_costs, shift, np.empty(depth, np.int32))


@lean_kernel
def try_moves(
    own_paths: OwnPaths,
    state: AnnealingState,
    moves: MoveList,
    acceptance: Acceptance,
    turn: int,
    work: int,
) -> None:
    """Go round the moves from `turn` until `work` paths are priced."""
    for lane in state.lane_records:
        reprice(state.lane_records, lane, state.step_costs)
    at = turn % len(moves.paths_to_try)
    while work > 0:
        turn = turn + 1
        work = work - 1
        at = at + 1 if at + 1 < len(moves.paths_to_try) else 0
        new = moves.paths_to_try[index(at)]
        old = state.current_paths[index(own_paths.path_demand[index(new)])]
        if new != old:
            change = _path_cost(own_paths, state, new) - _path_cost(own_paths, state, old)
            if change <= acceptance.allowed_cost_rises[turn & (ALLOWED_RISE_COUNT - 1)]:
                _move_to_path(own_paths, state, new)
            elif change < acceptance.most_rise_in_chain:
                work -= _try_chain(own_paths, state, moves, acceptance, (new, change, turn))


@lean_kernel
def _try_chain(
    own_paths: OwnPaths,
    state: AnnealingState,
    moves: MoveList,
    acceptance: Acceptance,
    first: tuple,
) -> int:
    """Make a move that is too dear, and relieve the lane that it overfills. Return the work."""
    path, change, turn = first
    depth = work = 0
    while depth < len(state.paths_left) and change < acceptance.most_rise_in_chain:
        demand = own_paths.path_demand[index(path)]
        state.paths_left[depth] = state.current_paths[index(demand)]
        lane = _move_to_path(own_paths, state, path)
        depth += 1
        if lane < 0:
            break
        path, relief, priced = _best_exit(
            own_paths, state, moves, lane, demand, turn, acceptance.exits_per_chain_step
        )
        change = change + relief
        work = work + priced + 2
        if change <= acceptance.allowed_cost_rises[turn & (ALLOWED_RISE_COUNT - 1)]:
            _move_to_path(own_paths, state, path)
            return work
    for back in range(depth - 1, -1, -1):
        _move_to_path(own_paths, state, state.paths_left[back])
    return work


@inlined
def _best_exit(
    own_paths: OwnPaths,
    state: AnnealingState,
    moves: MoveList,
    lane: int,
    mover: int,
    turn: int,
    breadth: int,
) -> tuple:
    """The cheapest of some moves that take a demand other than `mover` off `lane`."""
    first = moves.exit_start[lane]
    last = moves.exit_start[lane + 1]
    best = np.int32(-1)
    lowest = 1e300
    priced = 0
    at = first + turn * 7919 % max(1, last - first)
    for _ in range(min(last - first, 4 * breadth)):
        at = at + 1 if at + 1 < last else first
        if state.load_shift[index(moves.exit_use[index(at)])] < 0:
            path = moves.exit_path[index(at)]
            demand = index(own_paths.path_demand[index(path)])
            if demand != mover:
                change = _path_cost(own_paths, state, path) - _path_cost(
                    own_paths, state, state.current_paths[demand]
                )
                if change < lowest:
                    best = path
                    lowest = change
                priced += 1
                if priced == breadth:
                    break
    return best, lowest, priced


@inlined
def _path_cost(own_paths: OwnPaths, state: AnnealingState, path: int) -> float:
    """What a path's demand would cost on it, or does cost, with all others where they are."""
    cost = path_fee(path, state.step_costs)
    for hop in span(own_paths.hop_start, path):
        lane = state.lane_records[index(own_paths.hop_lane[hop])]
        load = lane.load + state.load_shift[index(own_paths.hop_use[hop])]
        cost += abs(ramp_cost(lane, load, state.step_costs) - lane.cost)
    return cost


@lean_kernel
def _move_to_path(own_paths: OwnPaths, state: AnnealingState, path: int) -> int:
    """Put a demand on `path`. Return the lane whose cost rose most beyond its due, or -1."""
    demand = index(own_paths.path_demand[index(path)])
    worst = -1
    most = 0.0
    left = span(own_paths.hop_start, state.current_paths[demand])
    for hop in left:
        use = index(own_paths.hop_use[hop])
        state.lane_records[index(own_paths.hop_lane[hop])].load += state.load_shift[use]
        state.load_shift[use] = -state.load_shift[use]
    for hop in span(own_paths.hop_start, path):
        lane = state.lane_records[index(own_paths.hop_lane[hop])]
        use = index(own_paths.hop_use[hop])
        lane.load += state.load_shift[use]
        before = lane.cost
        reprice(state.lane_records, lane, state.step_costs)
        waste = lane.cost - before - lane.price * np.floor(state.load_shift[use])
        if waste > most:
            worst = own_paths.hop_lane[hop]
            most = waste
        state.load_shift[use] = -state.load_shift[use]
    for hop in left:
        lane = state.lane_records[index(own_paths.hop_lane[hop])]
        reprice(state.lane_records, lane, state.step_costs)
    state.current_paths[demand] = path
    return worst
