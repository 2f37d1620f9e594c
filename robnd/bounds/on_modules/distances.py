"""How far the traffic must travel, at the least, when each lane is given a length.

Whatever the routing, Σ length · load is no less than that. So it bounds Σ length · capacity,
which is a metric inequality. Every cut on the modules gets its right side from here.
"""

from typing import NamedTuple

import numpy as np

from robnd.kernels import helper, lean_kernel, specialised
from robnd.problem.arrays import Flags, Floats, Ints, index, span, whole
from robnd.problem.loads.in_states import lanes_on
from robnd.problem.routing.admissible import Admissible
from robnd.problem.routing.backups import find_backups, path_of_pair
from robnd.problem.routing.failures import Failures, loses
from robnd.problem.routing.graph import Graph, Scratch
from robnd.problem.routing.routes import Routes
from robnd.problem.routing.shortest import DELAY_FIT, along, limited_path, spread, trace_back


class BandScenario(NamedTuple):
    """One that the bands allow on each lane, or a mean of such. Other volumes are nominal."""

    demand_start: Ints  # [demands + 1]
    lane: Ints  # [entries]
    volume_factor: Floats  # [entries] on the demand's volume there


class DistanceQuery(NamedTuple):
    graph: Graph
    failures: Failures
    admissible: Admissible
    routes: Routes
    demands_by_source: Ints  # [demands]
    demand_group: Ints  # [demands] whose loads are added up together
    volume: Floats  # [demands]
    scenario: BandScenario
    lane_length: Floats  # [lanes] above 0, per unit of load in the scenario
    lane_fee: Floats  # [lanes] per unit of nominal load
    demand_lane_surcharge: (
        Floats  # [demands or 0, lanes] per unit of volume, for one demand on one lane
    )
    failure: int  # or −1. The demands that it loses, or that are not protected, stay at home.
    routes_pairs: bool  # a protected demand takes two paths, which share only what no path avoids
    reroute_fee: float  # for a demand that takes one path, and not today's, without a failure


class Distances(NamedTuple):
    distance: Floats  # [demands] per unit of volume
    group_load: Floats  # [groups, lanes]
    group_fees: Floats  # [groups]
    takes_lane: Flags  # [demands or 0, lanes]


class DistanceSearch(NamedTuple):
    """A query, with the room to work in."""

    query: DistanceQuery
    scratch: Scratch
    costs: Floats  # [3, lanes]
    paths: Ints  # [2, nodes]
    hops: Ints  # [2]
    found: Distances  # starts at 0
    most_distance_error: float  # the most by which a distance is too high


@lean_kernel
def find_distances(search: DistanceSearch) -> None:
    query, scratch, costs, paths, hops, found, _ = search
    failures, scenario, tree = query.failures, query.scenario, -1
    usual, cost, factor = costs[0], costs[1], costs[2]
    for lane in range(len(cost)):
        usual[lane], factor[lane] = query.lane_length[lane] + query.lane_fee[lane], 1.0
    for entry in range(
        failures.down_start[max(query.failure, 0)], failures.down_start[query.failure + 1]
    ):
        for lane in range(failures.down_link[entry], len(cost), failures.links):
            usual[lane] = np.inf
    for lane in range(len(cost)):
        cost[lane] = usual[lane]
    for demand in query.demands_by_source:
        if query.failure >= 0 and (
            not failures.protected[demand] or loses(failures, query.failure, demand)
        ):
            continue
        entries = span(scenario.demand_start, demand)
        for entry in entries:
            lane = index(scenario.lane[entry])
            factor[lane] = scenario.volume_factor[entry]
            cost[lane] += query.lane_length[lane] * (factor[lane] - 1)
        for lane in range(len(cost) if len(query.demand_lane_surcharge) else 0):
            cost[lane] += query.demand_lane_surcharge[demand, lane]
        is_special = len(entries) > 0 or len(query.demand_lane_surcharge) > 0
        tree = _cheapest_paths(
            query, cost, demand, -1 if is_special else tree, scratch, paths, hops
        )
        tree = -1 if is_special else tree
        if query.reroute_fee and query.failure < 0 and query.volume[demand] and not hops[1]:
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
        for lane in range(len(cost) if is_special else 0):
            cost[lane], factor[lane] = usual[lane], 1.0


@helper
def _cheapest_paths(
    query: DistanceQuery,
    cost: Floats,
    demand: int,
    tree: int,
    scratch: Scratch,
    paths: Ints,
    hops: Ints,
) -> int:
    """No paths that the demand may take are cheaper. `tree` is the source whose distances are
    in `scratch`, or −1. Return that anew.
    """
    graph, admissible = query.graph, query.admissible
    source, target = whole(admissible.ends[demand, 0]), whole(admissible.ends[demand, 1])
    hops[1] = 0
    if query.routes_pairs and query.failures.protected[demand]:
        hops[0] = path_of_pair(
            graph, query.failures, cost, (demand, source, target), scratch, paths[0]
        )
        find_backups(
            graph, query.failures, cost, (demand, source, target), scratch, paths, hops, False
        )
        return -1
    if tree != source:
        spread(graph, cost, source, -1, scratch)
    hops[0] = trace_back(graph, source, target, scratch, paths[0])
    limits = whole(admissible.max_hops[demand]), admissible.max_delay[demand]
    is_within = (
        hops[0] <= limits[0] and along(graph.delay, paths[0], hops[0]) <= limits[1] * DELAY_FIT
    )
    if query.failure >= 0 or (is_within and not admissible.is_listed[demand]):
        return source  # limits and lists bind the working path alone

    least, routes = np.inf, query.routes
    if not admissible.is_listed[demand]:
        count = limited_path(graph, cost, (source, target), limits, scratch, paths[1])
        if count < 0:
            return -1
        least, hops[0] = along(cost, paths[1], count), _copy_path(paths[1, :count], paths[0])
    for path in span(routes.path_start, demand):
        lanes = routes.hop_lane[routes.hop_start[path] : routes.hop_start[path + 1]]
        if along(cost, lanes, len(lanes)) < least:
            least, hops[0] = along(cost, lanes, len(lanes)), _copy_path(lanes, paths[0])
    return source if admissible.is_listed[demand] else -1


@specialised
def _keep_todays_path(
    query: DistanceQuery, cost: Floats, demand: int, paths: Ints, hops: Ints
) -> float:
    """Unless the path that it has found saves more than the fee. Return the fee that it pays."""
    today = lanes_on(query.routes, query.admissible.current[demand])
    saved = (along(cost, today, len(today)) - along(cost, paths[0], hops[0])) * query.volume[demand]
    if len(today) and saved <= query.reroute_fee:
        hops[0] = _copy_path(today, paths[0])
    return query.reroute_fee if len(today) and saved > query.reroute_fee else 0.0


@specialised
def _copy_path(lanes: Ints, path: Ints) -> int:
    for hop in range(len(lanes)):
        path[hop] = lanes[hop]
    return len(lanes)


@specialised
def _path_takes_lane(path: Ints, lane: int) -> bool:
    takes = False
    for other in path:
        takes |= other == lane
    return takes
