"""A series of rounds. Each ruins and recreates a part, and is accepted as in annealing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import helper, lean_kernel, specialised
from robnd.problem.arrays import Floats, Ints, sort_by_falling_key, whole
from robnd.problem.loads.in_states import lanes_on
from robnd.problem.routing.graph import Scratch
from robnd.search.ruin_recreate.pricing import add_demand, copy_lane, move_demand, reprice, spare_on
from robnd.search.ruin_recreate.recreate import least_cost, route, write_path
from robnd.search.ruin_recreate.ruins import ruin, save_module, saving_per_unit, take_out
from robnd.search.ruin_recreate.state import (
    NumberSet,
    PathRows,
    SearchInput,
    SearchState,
    clear,
    copy_row,
    mark,
    uniform,
)

CALLS, WORK, GAIN = range(3)


class RoundSeries(NamedTuple):
    ruins: NDArray  # of `RUIN`
    work: int  # demands to move
    hot: float  # the temperature at its start and at its end
    cold: float
    chain_limit: float  # how much dearer a round may make the plan on the way
    afresh: bool  # begin by routing all demands anew
    tallies: Floats  # [ruins, 3] CALLS, WORK and GAIN
    best: PathRows  # the cheapest routing that it passes, by true cost
    since_best: NumberSet  # the demands that have moved since


@lean_kernel
def run_rounds(
    given: SearchInput,
    state: SearchState,
    scratch: Scratch,
    series: RoundSeries,
    path_ids: Ints,
    needs: Floats,
) -> None:
    """Start from `path_ids` [layers, demands, ranks], whose lanes have `needs` [layers, lanes]."""
    _load(given, state, path_ids, needs)
    for demand in range(len(state.keys)):
        _commit(state, demand, given.movable[demand])
        copy_row(state.rows, series.best, demand)
    tallies, done, above_best = series.tallies, 0, 0.0
    while done < series.work:
        kind = 0
        for other in range(len(tallies)):
            if (
                tallies[other, WORK] * series.ruins[kind].share
                < tallies[kind, WORK] * series.ruins[other].share
            ):
                kind = other
        temperature = series.hot * (series.cold / series.hot) ** (done / series.work)
        allowance = -temperature * np.log(1 - uniform(state.random))
        state.change[0] = state.change[1] = 0.0
        if series.afresh and not done:
            for demand in range(len(state.keys)):
                if given.movable[demand]:
                    take_out(given, state, demand)
            allowance = np.inf
        else:
            ruin(given, state, series.ruins[kind])
        work, is_accepted = _recreate(
            given, state, scratch, series.ruins[kind].further_modules, allowance, series.chain_limit
        )
        done += work
        tallies[kind, CALLS] += 1
        tallies[kind, WORK] += work
        if is_accepted:
            above_best += state.change[1]
            for demand in state.moved.members[: state.moved.members[-1]]:
                mark(series.since_best, demand)
        _end_round(state, is_accepted)
        if above_best < 0:
            tallies[kind, GAIN] -= above_best
            for demand in series.since_best.members[: series.since_best.members[-1]]:
                copy_row(state.rows, series.best, demand)
            clear(series.since_best)
            above_best = 0.0


@helper
def _load(given: SearchInput, state: SearchState, path_ids: Ints, needs: Floats) -> None:
    """Each lane's base is set so that its need is exact at the start."""
    lanes, rows = state.loads.lanes, state.rows
    for layer in range(len(path_ids)):
        for demand in range(path_ids.shape[1]):
            for rank in range(path_ids.shape[2]):
                path = lanes_on(given.paths, path_ids[layer, demand, rank])
                rows.hops[demand, rank] = write_path(path, rows.lanes[demand, rank])
            add_demand(given, state, demand, 1, range(layer, layer + 1))
        for lane in range(lanes.shape[1]):
            record, spare = lanes[layer, lane], spare_on(state.loads, layer, lane)
            record.base = needs[layer, lane] - max(
                record.load, (record.load + spare) * given.failure_weight
            )
    for lane in range(lanes.shape[1]):
        reprice(given, state, lane, True)
    clear(state.touched)


@helper
def _recreate(
    given: SearchInput,
    state: SearchState,
    scratch: Scratch,
    further_modules: int,
    allowance: float,
    chain_limit: float,
) -> tuple[int, bool]:
    """Put the demands back. Return the work, and whether the round is accepted."""
    moved, first, work = state.moved.members, 0, 2
    keeps_working = given.keeps_working * given.is_shared * (uniform(state.random) < 0.5)
    while True:
        _sort(given, state, moved[first : moved[-1]])
        limit, to_come = allowance + chain_limit * (further_modules > 0), 0.0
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
        first, further_modules, (layer, lane) = (
            moved[-1],
            further_modules - 1,
            _best_lane_to_empty(state),
        )
        if lane < 0 or not save_module(given, state, layer, lane):
            return work, False


@specialised
def _least(given: SearchInput, demand: int) -> float:
    paths = 1 + (given.has_failures and not given.is_shared and given.failures.protected[demand])
    return paths * least_cost(given, demand, given.admissible.ends[demand, 0])


@specialised
def _best_lane_to_empty(state: SearchState) -> tuple[int, int]:
    """Of the lanes that the round has changed, the layer and the one to save a module on."""
    best, most = (0, -1), 0.0
    for lane in state.touched.members[: state.touched.members[-1]]:
        for layer in range(len(state.needs)):
            now, before = state.loads.lanes[layer, lane], state.kept_loads.lanes[layer, lane]
            is_nearer = now.cost > before.cost or now.need < before.need
            score = saving_per_unit(state, layer, lane) * is_nearer * uniform(state.random)
            if score > most:
                best, most = (layer, whole(lane)), score
    return best


@specialised
def _sort(given: SearchInput, state: SearchState, demands: Ints) -> None:
    """Mostly the largest first."""
    noise = 4 * uniform(state.random) ** 3
    for at, demand in enumerate(demands):
        state.keys[at] = given.volume[-1, demand] * (1 + noise * uniform(state.random)) ** 2
    sort_by_falling_key(demands, state.keys)


@helper
def _end_round(state: SearchState, is_accepted: bool) -> None:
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
def _commit(state: SearchState, demand: int, is_movable: bool) -> None:
    for is_on in range(2):
        kept = state.kept_rows
        for rank in range(kept.hops.shape[1]):
            for lane in kept.lanes[demand, rank, : kept.hops[demand, rank]]:
                state.on[lane, demand] = is_on and is_movable
        copy_row(state.rows, kept, demand)
