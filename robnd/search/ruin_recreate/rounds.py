"""A series of rounds. Each ruins and recreates a part, and is accepted as in annealing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import helper, lean_kernel, specialised
from robnd.problem.arrays import Floats, Ints, sort_by_falling_key, whole
from robnd.problem.loads.in_states import lanes_on
from robnd.problem.random_stream import random_fraction
from robnd.problem.routing.graph import Scratch
from robnd.search.ruin_recreate.pricing import (
    add_or_remove_demand_load,
    copy_lane,
    most_added_by_a_failure,
    put_on_or_take_off,
    reprice,
)
from robnd.search.ruin_recreate.recreate import (
    find_cheapest_paths,
    least_remaining_cost,
    write_path,
)
from robnd.search.ruin_recreate.ruins import (
    apply_ruin,
    save_module,
    saving_per_unit,
    take_out_demand,
)
from robnd.search.ruin_recreate.state import (
    JUDGED,
    TRUE,
    NumberSet,
    PathRows,
    SearchInput,
    SearchState,
    add_to_number_set,
    clear_number_set,
    copy_row,
)

CALLS, WORK, GAIN = range(3)


class RoundSeries(NamedTuple):
    ruins: NDArray  # of `RUIN`
    total_demand_moves: int
    first_temperature: float  # the temperature at its start and at its end
    last_temperature: float
    most_rise_in_chain: float  # how much dearer a round may make the plan on the way
    reroutes_all_first: bool  # begin by routing all demands anew
    ruin_tallies: Floats  # [ruins, 3] CALLS, WORK and GAIN
    best_rows: PathRows  # the cheapest routing that it passes, by true cost
    demands_moved_since_best: NumberSet  # the demands that have moved since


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
    _load_routing(given, state, path_ids, needs)
    for demand in range(len(state.sort_keys)):
        _commit_demand_paths(state, demand, given.movable[demand])
        copy_row(state.path_rows, series.best_rows, demand)
    tallies, done, above_best = series.ruin_tallies, 0, 0.0
    while done < series.total_demand_moves:
        kind = 0
        for other in range(len(tallies)):
            if (
                tallies[other, WORK] * series.ruins[kind].share_of_work
                < tallies[kind, WORK] * series.ruins[other].share_of_work
            ):
                kind = other
        temperature = series.first_temperature * (
            series.last_temperature / series.first_temperature
        ) ** (done / series.total_demand_moves)
        allowance = -temperature * np.log(1 - random_fraction(state.random_state))
        state.cost_change[JUDGED] = state.cost_change[TRUE] = 0.0
        if series.reroutes_all_first and not done:
            for demand in range(len(state.sort_keys)):
                if given.movable[demand]:
                    take_out_demand(given, state, demand)
            allowance = np.inf
        else:
            apply_ruin(given, state, series.ruins[kind])
        work, is_accepted = _recreate(
            given,
            state,
            scratch,
            series.ruins[kind].most_further_modules,
            allowance,
            series.most_rise_in_chain,
        )
        done += work
        tallies[kind, CALLS] += 1
        tallies[kind, WORK] += work
        if is_accepted:
            above_best += state.cost_change[TRUE]
            for demand in state.moved_demands.members[: state.moved_demands.members[-1]]:
                add_to_number_set(series.demands_moved_since_best, demand)
        _end_round(state, is_accepted)
        if above_best < 0:
            tallies[kind, GAIN] -= above_best
            for demand in series.demands_moved_since_best.members[
                : series.demands_moved_since_best.members[-1]
            ]:
                copy_row(state.path_rows, series.best_rows, demand)
            clear_number_set(series.demands_moved_since_best)
            above_best = 0.0


@helper
def _load_routing(given: SearchInput, state: SearchState, path_ids: Ints, needs: Floats) -> None:
    """Each lane's base is set so that its need is exact at the start."""
    lanes, rows = state.loads.lanes, state.path_rows
    for layer in range(len(path_ids)):
        for demand in range(path_ids.shape[1]):
            for rank in range(path_ids.shape[2]):
                path = lanes_on(given.path_pool, path_ids[layer, demand, rank])
                rows.hop_counts[demand, rank] = write_path(path, rows.lanes[demand, rank])
            add_or_remove_demand_load(given, state, demand, 1, range(layer, layer + 1))
        for lane in range(lanes.shape[1]):
            record, spare = lanes[layer, lane], most_added_by_a_failure(state.loads, layer, lane)
            record.base = needs[layer, lane] - max(
                record.load, (record.load + spare) * given.failure_weight
            )
    for lane in range(lanes.shape[1]):
        reprice(given, state, lane, True)
    clear_number_set(state.touched_lanes)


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
    moved, first, work = state.moved_demands.members, 0, 2
    keeps_working = (
        given.backup_only_chance
        * given.shares_backups
        * (random_fraction(state.random_state) < 0.5)
    )
    while True:
        _order_demands(given, state, moved[first : moved[-1]])
        limit, to_come = allowance + chain_limit * (further_modules > 0), 0.0
        for demand in moved[first : moved[-1]]:
            to_come += _least_demand_cost(given, demand)
        work += (moved[-1] - first) // 4
        for demand in moved[first : moved[-1]]:
            if state.cost_change[JUDGED] + to_come > limit:
                return work, False
            find_cheapest_paths(
                given, state, scratch, demand, random_fraction(state.random_state) < keeps_working
            )
            put_on_or_take_off(given, state, demand, 1)
            to_come, work = to_come - _least_demand_cost(given, demand), work + 1
        if state.cost_change[JUDGED] <= allowance or state.cost_change[JUDGED] > limit:
            return work, state.cost_change[JUDGED] <= allowance
        first, further_modules, (layer, lane) = (
            moved[-1],
            further_modules - 1,
            _best_lane_to_empty(state),
        )
        if lane < 0 or not save_module(given, state, layer, lane):
            return work, False


@specialised
def _least_demand_cost(given: SearchInput, demand: int) -> float:
    paths = 1 + (
        given.has_failures and not given.shares_backups and given.failures.protected[demand]
    )
    return paths * least_remaining_cost(given, demand, given.admissible.ends[demand, 0])


@specialised
def _best_lane_to_empty(state: SearchState) -> tuple[int, int]:
    """Of the lanes that the round has changed, the layer and the one to save a module on."""
    best, most = (0, -1), 0.0
    for lane in state.touched_lanes.members[: state.touched_lanes.members[-1]]:
        for layer in range(len(state.need_buffer)):
            now = state.loads.lanes[layer, lane]
            before = state.loads_before_round.lanes[layer, lane]
            is_nearer = now.cost > before.cost or now.need < before.need
            score = (
                saving_per_unit(state, layer, lane)
                * is_nearer
                * random_fraction(state.random_state)
            )
            if score > most:
                best, most = (layer, whole(lane)), score
    return best


@specialised
def _order_demands(given: SearchInput, state: SearchState, demands: Ints) -> None:
    """Mostly the largest first."""
    noise = 4 * random_fraction(state.random_state) ** 3
    for at, demand in enumerate(demands):
        state.sort_keys[at] = (
            given.volume[-1, demand] * (1 + noise * random_fraction(state.random_state)) ** 2
        )
    sort_by_falling_key(demands, state.sort_keys)


@helper
def _end_round(state: SearchState, is_accepted: bool) -> None:
    for lane in state.touched_lanes.members[: state.touched_lanes.members[-1]]:
        if is_accepted:
            now, before = state.loads.lanes[0, lane], state.loads_before_round.lanes[0, lane]
            now.factor, now.penalty = before.factor, before.penalty
        else:
            copy_lane(state.loads_before_round, state.loads, lane)
    for demand in state.moved_demands.members[: state.moved_demands.members[-1]]:
        if is_accepted:
            _commit_demand_paths(state, demand, True)
        else:
            copy_row(state.path_rows_before_round, state.path_rows, demand)
    clear_number_set(state.touched_lanes)
    clear_number_set(state.moved_demands)


@specialised
def _commit_demand_paths(state: SearchState, demand: int, is_movable: bool) -> None:
    for is_on in range(2):
        kept = state.path_rows_before_round
        for rank in range(kept.hop_counts.shape[1]):
            for lane in kept.lanes[demand, rank, : kept.hop_counts[demand, rank]]:
                state.demand_is_on_lane[lane, demand] = is_on and is_movable
        copy_row(state.path_rows, kept, demand)
