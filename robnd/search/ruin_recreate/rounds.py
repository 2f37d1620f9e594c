"""A series of rounds. Each ruins and recreates a part, and is accepted as in annealing."""

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, sort_by_falling_key, whole
from robnd.problem.graph.path_search import DemandPaths, copy_paths
from robnd.problem.random_stream import random_fraction
from robnd.search.ruin_recreate.ruins import apply_ruin, save_module, saving_per_unit
from robnd.search.state.cheapest_move import find_cheapest_paths, has_backups, least_path_cost
from robnd.search.state.moves import Moves
from robnd.search.state.moving import keep_moves, put_back, take_out, undo_moves
from robnd.search.state.number_set import NumberSet, add_number, clear_numbers, members_of
from robnd.search.state.pricing import price_all_lanes

_BACKUP_ONLY_CHANCE = 0.8  # in half of the rounds, that a demand moves its shared backup alone


class RoundSeries(Struct):
    ruins: NDArray  # of `RUIN`, with their tallies
    link_trails: Floats  # [links] from 0 to 1: how much good plans use each
    work: int  # the demands to move
    first_temperature: float
    last_temperature: float
    most_rise_in_chain: float  # how much dearer a round may make the plan on the way
    reroutes_all_first: bool  # begin by routing all demands anew
    best_paths: DemandPaths  # the cheapest routing that it passes, by true cost
    moved_since_best: NumberSet  # demands


@lean_kernel
def run_rounds(moves: Moves, series: RoundSeries) -> None:
    price_all_lanes(moves)
    cooling = series.last_temperature / series.first_temperature
    done = 0
    above_best = 0.0
    while done < series.work:
        ruin = series.ruins[0]
        for other in series.ruins:
            if other.work * ruin.share_of_work < ruin.work * other.share_of_work:
                ruin = other
        temperature = series.first_temperature * cooling ** (done / series.work)
        allowance = -temperature * np.log(1 - random_fraction(moves.state.random))
        if series.reroutes_all_first and not done:
            for demand in range(len(moves.movable)):
                take_out(moves, demand)
            allowance = np.inf
        else:
            apply_ruin(moves, ruin, series.link_trails)
        work, is_accepted = _recreate(moves, series, ruin.most_further_modules, allowance)
        done += work
        ruin.calls += 1
        ruin.work += work
        if not is_accepted:
            undo_moves(moves)
            continue
        above_best += moves.change.true
        for demand in members_of(moves.undo.moved_demands):
            add_number(series.moved_since_best, demand)
        keep_moves(moves)
        if above_best < 0:
            ruin.gain -= above_best
            above_best = 0.0
            for demand in members_of(series.moved_since_best):
                copy_paths(moves.state.paths, demand, series.best_paths, demand)
            clear_numbers(series.moved_since_best)


@helper
def _recreate(
    moves: Moves, series: RoundSeries, further_modules: int, allowance: float
) -> tuple[int, bool]:
    """Put the demands back. Return the work, and whether the round is accepted."""
    random = moves.state.random
    moves_backups = moves.state.shares_backups and random_fraction(random) < 0.5
    first = 0
    work = 2
    while True:
        demands = members_of(moves.undo.moved_demands)[first:]
        _order_demands(moves, demands)
        limit = allowance + series.most_rise_in_chain * (further_modules > 0)
        to_come = 0.0
        for demand in demands:
            to_come += _least_cost(moves, demand)
        work += len(demands) // 4
        for demand in demands:
            if moves.change.with_slopes + to_come > limit:
                return work, False
            keeps_working = moves_backups and random_fraction(random) < _BACKUP_ONLY_CHANCE
            find_cheapest_paths(moves, demand, keeps_working)
            put_back(moves, demand)
            to_come -= _least_cost(moves, demand)
            work += 1
        if not allowance < moves.change.with_slopes <= limit:
            return work, moves.change.with_slopes <= allowance
        first += len(demands)
        further_modules -= 1
        layer, lane = _best_lane_to_empty(moves)
        if lane < 0 or not save_module(moves, layer, lane):
            return work, False


@helper
def _least_cost(moves: Moves, demand: int) -> float:
    is_dedicated = has_backups(moves, demand) and not moves.state.shares_backups
    return (1 + is_dedicated) * least_path_cost(moves, demand)


@helper
def _best_lane_to_empty(moves: Moves) -> tuple[int, int]:
    """Of the lanes that the round has changed, the layer and the one to save a module on."""
    best = 0, -1
    most = 0.0
    for lane in members_of(moves.undo.changed_lanes):
        for layer in range(len(moves.needs)):
            now = moves.prices[layer, lane]
            before = moves.undo.prices[layer, lane]
            if now.cost > before.cost or now.need < before.need:
                score = saving_per_unit(now) * random_fraction(moves.state.random)
                if score > most:
                    best = layer, whole(lane)
                    most = score
    return best


@helper
def _order_demands(moves: Moves, demands: Ints) -> None:
    """Mostly the largest first."""
    state = moves.state
    noise = 4 * random_fraction(state.random) ** 3
    for at, demand in enumerate(demands):
        factor = (1 + noise * random_fraction(state.random)) ** 2
        state.volumes[at] = state.volume[-1, demand] * factor
    sort_by_falling_key(demands, state.volumes)
