"""Finds a demand the paths that are cheapest now."""

import numpy as np

from robnd.kernels import helper, specialised
from robnd.problem.arrays import Ints, index, span, whole
from robnd.problem.random_stream import random_fraction
from robnd.problem.routing.backups import failures_to_survive, find_backups, path_of_pair
from robnd.problem.routing.graph import Scratch
from robnd.problem.routing.shortest import DELAY_FIT, NO_PATH, along, limited_path, shortest_path
from robnd.search.ruin_recreate.pricing import price_lanes, reroute_cost
from robnd.search.ruin_recreate.state import SearchInput, SearchState, copy_row


@helper
def find_cheapest_paths(
    given: SearchInput, state: SearchState, scratch: Scratch, demand: int, keeps_working: bool
) -> None:
    """Write them to its row. If no sound ones are found, it keeps those that it had."""
    admissible = given.admissible
    paths = state.path_rows.lanes[demand]
    hops = state.path_rows.hop_counts[demand]
    who = (
        demand,
        whole(admissible.ends[demand, 0]),
        whole(admissible.ends[demand, 1]),
    )
    has_backups = given.has_failures and given.failures.protected[demand]
    as_pair = has_backups and (
        not given.shares_backups or random_fraction(state.random_state) < given.pair_search_chance
    )
    for _ in range(1 if as_pair else 2):  # a cheapest path may leave no way for a backup
        hits = 0
        for is_backup in range(keeps_working, 1 + has_backups):
            if is_backup and given.shares_backups:
                hits = failures_to_survive(
                    given.failures, demand, paths[0, : hops[0]], state.failure_buffer
                )
            if hits or not is_backup:
                price_lanes(given, state, demand, hits)
                _set_cost_guesses(given, scratch, demand, hits > 0)
            if not is_backup:
                hops[0] = _working_path(given, state, scratch, who, as_pair)
                if hops[0] < 0:
                    break
        if hops[0] > 0:
            may_split = admissible.may_split[demand]
            graph, failures = given.graph, given.failures
            if (
                not has_backups
                or find_backups(
                    graph, failures, state.lane_costs, who, scratch, paths, hops, may_split
                )
                >= 0
            ):
                return
        as_pair, keeps_working = has_backups, False
    copy_row(state.path_rows_before_round, state.path_rows, demand)


@specialised
def least_remaining_cost(given: SearchInput, demand: int, node: int) -> float:
    """Of its working path from `node` on, however much room there is."""
    target = index(given.admissible.ends[demand, 1])
    fees = given.volume_for_routing_cost[demand] * given.least_path_costs[0, target, node]
    return fees + given.linearly_priced_volume[demand] * given.least_path_costs[1, target, node]


@specialised
def _set_cost_guesses(given: SearchInput, scratch: Scratch, demand: int, is_backup: bool) -> None:
    target = index(given.admissible.ends[demand, 1])
    routed_volume = 0.0 if is_backup else given.volume_for_routing_cost[demand]
    linear_volume = given.linearly_priced_volume[demand] * (
        given.idle_backup_cost_share if is_backup else 1.0
    )
    for node in range(index(len(scratch.guess))):
        scratch.guess[node] = (
            routed_volume * given.least_path_costs[0, target, node]
            + linear_volume * given.least_path_costs[1, target, node]
        )


@specialised
def _working_path(
    given: SearchInput, state: SearchState, scratch: Scratch, who: tuple, as_pair: bool
) -> int:
    (demand, source, target), graph, admissible = who, given.graph, given.admissible
    path, hops = state.path_rows.lanes[demand, 0], NO_PATH
    if not admissible.is_listed[demand]:
        if as_pair:
            hops = path_of_pair(graph, given.failures, state.lane_costs, who, scratch, path)
        else:
            hops = shortest_path(graph, state.lane_costs, source, target, scratch, path)
        limits = whole(admissible.max_hops[demand]), admissible.max_delay[demand]
        if hops > limits[0] or along(graph.delay, path, hops) > limits[1] * DELAY_FIT:
            hops = limited_path(graph, state.lane_costs, (source, target), limits, scratch, path)
    least = (
        along(state.lane_costs, path, hops) + reroute_cost(given, demand, path, hops)
        if hops > 0
        else np.inf
    )

    # The paths that a search cannot find, or that it does not know to spare a reroute:
    has_own = admissible.is_listed[demand] or admissible.current[demand] >= 0
    for option in range(-2, len(span(given.own_path_start, demand)) if has_own else 0):
        other = (
            given.own_path_start[demand] + option
            if option >= 0
            else given.paths_before_and_after[option + 2, demand]
        )
        if other >= 0:
            lanes = given.path_pool.hop_lane[
                given.path_pool.hop_start[other] : given.path_pool.hop_start[other + 1]
            ]
            cost = along(state.lane_costs, lanes, len(lanes)) + reroute_cost(
                given, demand, lanes, len(lanes)
            )
            if cost < least and len(lanes) <= len(path):
                least, hops = cost, write_path(lanes, path)
    return hops


@specialised
def write_path(lanes: Ints, row: Ints) -> int:
    for hop in range(len(lanes)):
        row[hop] = lanes[hop]
    return len(lanes)
