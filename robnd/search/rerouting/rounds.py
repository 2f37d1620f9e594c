"""A burst of rounds. Each ruins and recreates a part, and is accepted as in annealing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import helper, lean_kernel, specialised
from robnd.problem.arrays import Floats, Ints, whole
from robnd.problem.routing.graph import Scratch
from robnd.problem.state_loads import lanes_on
from robnd.search.rerouting.pricing import add_demand, copy_lane, move_demand, reprice, spare_on
from robnd.search.rerouting.recreate import least_cost, route, write_path
from robnd.search.rerouting.ruins import promise, ruin, save_module, take_out
from robnd.search.rerouting.state import Given, Marks, Rows, State, clear, copy_row, mark, uniform
from robnd.tuning import TUNING

_KEEPS_WORKING = TUNING.rerouting.keeps_working
CALLS, WORK, GAIN = range(3)


class Burst(NamedTuple):
    ruins: NDArray  # of `RUIN`
    work: int  # demands to move
    hot: float  # the temperature at its start and at its end
    cold: float
    chain_limit: float  # how much dearer a round may make the plan on the way
    afresh: bool  # begin by routing all demands anew
    tallies: Floats  # [ruins, 3] CALLS, WORK and GAIN
    best: Rows  # the cheapest routing that it passes, by true cost
    since_best: Marks  # the demands that have moved since


@lean_kernel
def run_burst(
    given: Given, state: State, scratch: Scratch, burst: Burst, taken: Ints, needs: Floats
) -> None:
    """Start from `taken` [layers, demands, ranks], whose lanes have `needs` [layers, lanes]."""
    _load(given, state, taken, needs)
    for demand in range(len(state.keys)):
        _commit(state, demand, given.movable[demand])
        copy_row(state.rows, burst.best, demand)
    tallies, done, above_best = burst.tallies, 0, 0.0
    while done < burst.work:
        kind = 0
        for other in range(len(tallies)):
            if (
                tallies[other, WORK] * burst.ruins[kind].share
                < tallies[kind, WORK] * burst.ruins[other].share
            ):
                kind = other
        temperature = burst.hot * (burst.cold / burst.hot) ** (done / burst.work)
        allowance = -temperature * np.log(1 - uniform(state.random))
        state.change[0] = state.change[1] = 0.0
        if burst.afresh and not done:
            for demand in range(len(state.keys)):
                if given.movable[demand]:
                    take_out(given, state, demand)
            allowance = np.inf
        else:
            ruin(given, state, burst.ruins[kind])
        work, is_accepted = _recreate(
            given, state, scratch, burst.ruins[kind].chain, allowance, burst.chain_limit
        )
        done += work
        tallies[kind, CALLS] += 1
        tallies[kind, WORK] += work
        if is_accepted:
            above_best += state.change[1]
            for demand in state.moved.members[: state.moved.members[-1]]:
                mark(burst.since_best, demand)
        _end_round(state, is_accepted)
        if above_best < 0:
            tallies[kind, GAIN] -= above_best
            for demand in burst.since_best.members[: burst.since_best.members[-1]]:
                copy_row(state.rows, burst.best, demand)
            clear(burst.since_best)
            above_best = 0.0


@helper
def _load(given: Given, state: State, taken: Ints, needs: Floats) -> None:
    """Each lane's base is set so that its need is exact at the start."""
    lanes, rows = state.loads.lanes, state.rows
    for layer in range(len(taken)):
        for demand in range(taken.shape[1]):
            for rank in range(taken.shape[2]):
                path = lanes_on(given.paths, taken[layer, demand, rank])
                rows.hops[demand, rank] = write_path(path, rows.lanes[demand, rank])
            add_demand(given, state, demand, 1, range(layer, layer + 1))
        for lane in range(lanes.shape[1]):
            its, spare = lanes[layer, lane], spare_on(state.loads, layer, lane)
            its.base = needs[layer, lane] - max(its.load, (its.load + spare) * given.failure_weight)
    for lane in range(lanes.shape[1]):
        reprice(given, state, lane, True)
    clear(state.touched)


@helper
def _recreate(
    given: Given, state: State, scratch: Scratch, chain: int, allowance: float, chain_limit: float
) -> tuple[int, bool]:
    """Put the demands back. Return the work, and whether the round is accepted."""
    moved, first, work = state.moved.members, 0, 2
    keeps_working = _KEEPS_WORKING * given.is_shared * (uniform(state.random) < 0.5)
    while True:
        _sort(given, state, moved[first : moved[-1]])
        limit, to_come = allowance + chain_limit * (chain > 0), 0.0
        for demand in moved[first : moved[-1]]:
            to_come += _least(given, demand)
        work += (moved[-1] - first) // 4
        for demand in moved[first : moved[-1]]:
            if state.change[0] + to_come > limit:
                return work, False
            route(given, state, scratch, demand, uniform(state.random) < keeps_working)
            move_demand(given, state, demand, 1)
            to_come, work = to_come - _least(given, demand), work + 1
        if state.change[0] <= allowance or state.change[0] > limit:
            return work, state.change[0] <= allowance
        first, chain, (layer, lane) = moved[-1], chain - 1, _most_promising(state)
        if lane < 0 or not save_module(given, state, layer, lane):
            return work, False


@specialised
def _least(given: Given, demand: int) -> float:
    paths = 1 + (given.has_failures and not given.is_shared and given.failures.protected[demand])
    return paths * least_cost(given, demand, given.admissible.ends[demand, 0])


@specialised
def _most_promising(state: State) -> tuple[int, int]:
    """Of the lanes that the round has changed, the layer and the one to save a module on."""
    best, most = (0, -1), 0.0
    for lane in state.touched.members[: state.touched.members[-1]]:
        for layer in range(len(state.needs)):
            now, before = state.loads.lanes[layer, lane], state.kept_loads.lanes[layer, lane]
            is_nearer = now.cost > before.cost or now.need < before.need
            score = promise(state, layer, lane) * is_nearer * uniform(state.random)
            if score > most:
                best, most = (layer, whole(lane)), score
    return best


@specialised
def _sort(given: Given, state: State, demands: Ints) -> None:
    """Mostly the largest first (Shell's method)."""
    noise, gap = 4 * uniform(state.random) ** 3, len(demands)
    for demand in demands:
        state.keys[demand] = given.volume[-1, demand] * (1 + noise * uniform(state.random)) ** 2
    while gap > 1:
        gap = max(1, gap * 4 // 11)
        for last in range(gap, len(demands)):
            demand, at = demands[last], last
            while at >= gap and state.keys[demands[at - gap]] < state.keys[demand]:
                demands[at], at = demands[at - gap], at - gap
            demands[at] = demand


@helper
def _end_round(state: State, is_accepted: bool) -> None:
    for lane in state.touched.members[: state.touched.members[-1]]:
        if is_accepted:
            now, before = state.loads.lanes[0, lane], state.kept_loads.lanes[0, lane]
            now.factor, now.penalty = before.factor, before.penalty
        else:
            copy_lane(state.kept_loads, state.loads, lane)
    for demand in state.moved.members[: state.moved.members[-1]]:
        if is_accepted:
            _commit(state, demand, True)
        else:
            copy_row(state.kept_rows, state.rows, demand)
    clear(state.touched)
    clear(state.moved)


@specialised
def _commit(state: State, demand: int, is_movable: bool) -> None:
    for is_on in range(2):
        kept = state.kept_rows
        for rank in range(kept.hops.shape[1]):
            for lane in kept.lanes[demand, rank, : kept.hops[demand, rank]]:
                state.on[lane, demand] = is_on and is_movable
        copy_row(state.rows, kept, demand)
