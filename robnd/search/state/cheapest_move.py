"""Finds a demand that has been taken out the paths that are cheapest now."""

import numpy as np

from robnd.kernels import helper
from robnd.problem.arrays import index, span
from robnd.problem.graph.backups import find_backups, path_of_pair
from robnd.problem.graph.path_search import (
    cheapest_within_limits,
    copy_paths,
    ends_of,
    is_within_limits,
    write_path,
)
from robnd.problem.graph.paths import lanes_on
from robnd.problem.graph.shortest import NO_PATH, along, shortest_path
from robnd.problem.graph.states import failures_to_survive
from robnd.problem.random_stream import random_fraction
from robnd.search.state.moves import Moves
from robnd.search.state.pricing import IDLE_BACKUP_SHARE, price_lanes, reroute_cost

_PAIR_CHANCE = 0.2  # that a working path with a shared backup is sought as one of a pair


@helper
def find_cheapest_paths(moves: Moves, demand: int, keeps_working: bool) -> None:
    """Write them to `state.paths`. If no sound ones are found, it keeps those that it had."""
    state = moves.state
    hops = state.paths.hops[demand]
    is_protected = has_backups(moves, demand)
    as_pair = is_protected and (
        not state.shares_backups or random_fraction(state.random) < _PAIR_CHANCE
    )
    for _ in range(1 if as_pair else 2):  # a cheapest path may leave no way for a backup
        if not keeps_working:
            _set_costs(moves, demand, 0)
            hops[0] = _working_path(moves, demand, as_pair)
        if hops[0] > 0 and (not is_protected or _find_backups(moves, demand)):
            return
        as_pair = is_protected
        keeps_working = False
    copy_paths(moves.undo.paths, demand, state.paths, demand)


@helper
def find_cheapest_backups(moves: Moves, demand: int) -> bool:
    """For the working path that `state.paths` has. Tell whether it has the backups it needs."""
    if not has_backups(moves, demand):
        return True
    if not moves.state.shares_backups:
        _set_costs(moves, demand, 0)
    return _find_backups(moves, demand)


@helper
def _find_backups(moves: Moves, demand: int) -> bool:
    """Dedicated ones pay the lanes' costs that have been set for the working path."""
    state = moves.state
    search = state.search
    paths = state.paths.lanes[demand]
    hops = state.paths.hops[demand]
    if state.shares_backups:
        failures = failures_to_survive(search.states, demand, paths[0, : hops[0]], state.failures)
        _set_costs(moves, demand, failures)
    several = search.admissible.several_backups[demand]
    return find_backups(search, moves.lane_costs, demand, paths, hops, several) >= 0


@helper
def has_backups(moves: Moves, demand: int) -> bool:
    states = moves.state.search.states
    return len(states.utilisation) > 1 and states.protected[demand]


@helper
def least_path_cost(moves: Moves, demand: int) -> float:
    """Of its working path, however much room there is."""
    source, target = ends_of(moves.state.search, demand)
    fees = moves.fee_volume[demand] * moves.least_fees[target, source]
    return fees + moves.slope_volume[demand] * moves.least_slopes[target, source]


@helper
def _set_costs(moves: Moves, demand: int, failures: int) -> None:
    """Of the lanes, as `price_lanes` has them, and the least that is left from each node."""
    price_lanes(moves, demand, failures)
    guess = moves.state.search.scratch.guess
    target = index(ends_of(moves.state.search, demand)[1])
    fee_volume = 0.0 if failures else moves.fee_volume[demand]
    slope_volume = moves.slope_volume[demand] * (IDLE_BACKUP_SHARE if failures else 1.0)
    for node in range(index(len(guess))):
        fees = fee_volume * moves.least_fees[target, node]
        guess[node] = fees + slope_volume * moves.least_slopes[target, node]


@helper
def _working_path(moves: Moves, demand: int, as_pair: bool) -> int:
    """Return its hops."""
    search = moves.state.search
    cost = moves.lane_costs
    path = moves.state.paths.lanes[demand, 0]
    is_listed = search.admissible.is_listed[demand]
    hops = NO_PATH
    if not is_listed:
        if as_pair:
            hops = path_of_pair(search, cost, demand, path)
        else:
            source, target = ends_of(search, demand)
            hops = shortest_path(search.graph, cost, source, target, search.scratch, path)
        if not is_within_limits(search, demand, path, hops):
            hops = cheapest_within_limits(search, cost, demand, path)
    least = np.inf
    if hops > 0:
        least = along(cost, path, hops) + reroute_cost(moves, demand, path[:hops])

    # The paths that a search cannot find, or that it does not know to spare a reroute:
    own_paths = 0
    if is_listed or search.admissible.current[demand] >= 0:
        own_paths = len(span(search.own_start, demand))
    for option in range(-2, own_paths):  # the first two are those of the neighbouring periods
        other = (
            moves.neighbours[option, demand] if option < 0 else search.own_start[demand] + option
        )
        lanes = lanes_on(moves.pool, other)
        if 0 < len(lanes) <= len(path):
            total = along(cost, lanes, len(lanes)) + reroute_cost(moves, demand, lanes)
            if total < least:
                least = total
                hops = write_path(lanes, path)
    return hops
