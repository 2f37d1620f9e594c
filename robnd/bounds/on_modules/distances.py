"""How far the traffic must travel, at the least, when each lane is given a length.

Whatever the routing, Σ length · load is no less than that. So it bounds Σ length · capacity,
which is a metric inequality. Every cut on the modules gets its right side from here.
"""

import numpy as np

from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Flags, Floats, Ints, index, span, whole
from robnd.problem.graph.backups import find_backups, path_of_pair
from robnd.problem.graph.path_search import (
    PathSearch,
    cheapest_within_limits,
    ends_of,
    is_within_limits,
    write_path,
)
from robnd.problem.graph.paths import lanes_on
from robnd.problem.graph.shortest import along, spread, trace_back
from robnd.problem.graph.states import is_lost, set_on_down_lanes


class BandScenario(Struct):
    """One that the bands allow on each lane, or a mean of such. Other volumes are nominal."""

    demand_start: Ints  # [demands + 1]
    lane: Ints  # [entries]
    volume_factor: Floats  # [entries] on the demand's volume there


class DistanceQuery(Struct):
    search: PathSearch
    demands_by_source: Ints  # [demands]
    demand_group: Ints  # [demands] whose loads are added up together
    volume: Floats  # [demands]
    scenario: BandScenario
    lane_length: Floats  # [lanes] above 0, per unit of load in the scenario
    lane_fee: Floats  # [lanes] per unit of nominal load
    demand_lane_surcharge: Floats  # [demands or 0, lanes] per unit of that demand's volume
    state: int  # a failure leaves out the demands that it loses, or that are not protected
    routes_pairs: bool  # a protected demand takes two paths, which share only what no path avoids
    reroute_fee: float  # for a demand that takes one path, and not today's, without a failure


class Distances(Struct):
    distance: Floats  # [demands] per unit of volume
    group_load: Floats  # [groups, lanes]
    group_fees: Floats  # [groups]
    takes_lane: Flags  # [demands or 0, lanes]


class DistanceSearch(Struct):
    """A query, with the room to work in."""

    query: DistanceQuery
    costs: Floats  # [3, lanes]
    paths: Ints  # [2, nodes]
    hops: Ints  # [2]
    found: Distances  # starts at 0
    most_distance_error: float  # the most by which a distance is too high


@lean_kernel
def find_distances(search: DistanceSearch) -> None:
    query = search.query
    paths = search.paths
    hops = search.hops
    found = search.found
    states = query.search.states
    scenario = query.scenario
    tree = -1
    usual = search.costs[0]
    cost = search.costs[1]
    factor = search.costs[2]
    for lane in range(len(cost)):
        usual[lane] = query.lane_length[lane] + query.lane_fee[lane]
        factor[lane] = 1.0
    set_on_down_lanes(states, query.state, usual, np.inf)
    for lane in range(len(cost)):
        cost[lane] = usual[lane]
    for demand in query.demands_by_source:
        if query.state and (not states.protected[demand] or is_lost(states, query.state, demand)):
            continue
        entries = span(scenario.demand_start, demand)
        for entry in entries:
            lane = index(scenario.lane[entry])
            factor[lane] = scenario.volume_factor[entry]
            cost[lane] += query.lane_length[lane] * (factor[lane] - 1)
        if len(query.demand_lane_surcharge):
            for lane in range(len(cost)):
                cost[lane] += query.demand_lane_surcharge[demand, lane]
        is_special = len(entries) > 0 or len(query.demand_lane_surcharge) > 0
        tree = _cheapest_paths(query, cost, demand, -1 if is_special else tree, paths, hops)
        tree = -1 if is_special else tree
        if query.reroute_fee and not query.state and query.volume[demand] and not hops[1]:
            fee = _keep_todays_path(query, cost, demand, paths, hops)
            found.distance[demand] += fee / query.volume[demand]
            found.group_fees[query.demand_group[demand]] += fee
        for rank in range(2):
            for lane in paths[rank, : hops[rank]]:
                if not rank or not _path_takes_lane(paths[0, : hops[0]], lane):
                    found.distance[demand] += cost[lane]
                    found.group_load[query.demand_group[demand], lane] += (
                        query.volume[demand] * factor[lane]
                    )
                    found.group_fees[query.demand_group[demand]] += (
                        query.volume[demand] * query.lane_fee[lane]
                    )
                    if len(found.takes_lane):
                        found.takes_lane[demand, lane] = True
        if is_special:
            for lane in range(len(cost)):
                cost[lane] = usual[lane]
                factor[lane] = 1.0


@helper
def _cheapest_paths(
    query: DistanceQuery, cost: Floats, demand: int, tree: int, paths: Ints, hops: Ints
) -> int:
    """No paths that the demand may take are cheaper. `tree` is the source whose distances are
    in the scratch, or −1. Return that anew.
    """
    search = query.search
    is_listed = search.admissible.is_listed[demand]
    source, target = ends_of(search, demand)
    hops[1] = 0
    if query.routes_pairs and search.states.protected[demand]:
        hops[0] = path_of_pair(search, cost, demand, paths[0])
        find_backups(search, cost, demand, paths, hops, False)
        return -1
    if tree != source:
        spread(search.graph, cost, source, -1, search.scratch)
    hops[0] = trace_back(search.graph, source, target, search.scratch, paths[0])
    if query.state or (is_within_limits(search, demand, paths[0], hops[0]) and not is_listed):
        return source  # limits and lists bind the working path alone

    least = np.inf
    if not is_listed:
        count = cheapest_within_limits(search, cost, demand, paths[1])
        if count < 0:
            return -1
        least = along(cost, paths[1], count)
        hops[0] = write_path(paths[1, :count], paths[0])
    for path in span(search.own_start, demand):
        lanes = lanes_on(search.own_paths, whole(path))
        if along(cost, lanes, len(lanes)) < least:
            least = along(cost, lanes, len(lanes))
            hops[0] = write_path(lanes, paths[0])
    return source if is_listed else -1


@helper
def _keep_todays_path(
    query: DistanceQuery, cost: Floats, demand: int, paths: Ints, hops: Ints
) -> float:
    """Unless the path that it has found saves more than the fee. Return the fee that it pays."""
    today = lanes_on(query.search.own_paths, query.search.admissible.current[demand])
    saved = (along(cost, today, len(today)) - along(cost, paths[0], hops[0])) * query.volume[demand]
    if len(today) and saved <= query.reroute_fee:
        hops[0] = write_path(today, paths[0])
    return query.reroute_fee if len(today) and saved > query.reroute_fee else 0.0


@helper
def _path_takes_lane(path: Ints, lane: int) -> bool:
    takes = False
    for other in path:
        takes |= other == lane
    return takes
