"""The right side of a metric inequality, in a scenario of the bands that is made for it.

Each lane may have a scenario of its own. The largest demands go first. Each rises on the lanes
that lie on its shortest paths or near one, as far as their bands still have room.
"""

from robnd.bounds.on_modules.in_failures.all_pairs import NO_WAY, AllPairs, find_all_distances
from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Flags, Floats, Ints, index, whole
from robnd.problem.graph.arcs import Graph, Scratch
from robnd.problem.graph.paths import Paths, lanes_on
from robnd.problem.graph.shortest import spread
from robnd.problem.graph.states import States, is_up

_NEARNESS = 0.7  # a lane is near if its detour is below this share of the demand's rise
_LEAST_GAIN = 0.2  # the share of its rise without which a demand is not worth a band's room


class BandedDemands(Struct):
    """By falling volume."""

    ends: Ints  # [demands, 2]
    volume: Floats  # [demands]
    is_protected: Flags  # [demands]
    kept_path: Ints  # [demands] in `paths`: the working path that it must have, or −1
    paths: Paths
    deviation: Floats  # [demands, bands] all upward
    band_end: Ints  # [lanes, bands] the demands that this band and those before it hold
    most_demands_in_bands: int  # no more demands than the largest so many are tried in a band


class RisenDemands(Struct):
    """Room to work in."""

    risen_count: Ints  # [lanes] the demands that are in a band there
    risen_length: Floats  # [lanes] for one demand
    long_arcs: Ints  # those that are up and have a length, and last their number


@lean_kernel
def find_least_totals(
    graph: Graph,
    table: States,
    demands: BandedDemands,
    pairs: AllPairs,
    scratch: Scratch,
    scenario: RisenDemands,
    lengths: Floats,
    states: Ints,
    totals: Floats,
) -> None:
    """Add to `totals` [cuts, 2] Σ volume · distance, and what the bands add to that.

    The `lengths` [cuts, lanes] are whole numbers.
    """
    for cut, state in enumerate(states):
        find_all_distances(graph, table, pairs, lengths[cut], state)
        count = 0
        for arc, lane in enumerate(graph.lane):
            scenario.risen_count[lane] = 0
            scenario.risen_length[lane] = pairs.length[lane]
            if 0 < pairs.length[lane] < NO_WAY:
                scenario.long_arcs[count] = arc
                count += 1
        scenario.long_arcs[-1] = count
        for demand, volume in enumerate(demands.volume):
            kept = lanes_on(demands.paths, demands.kept_path[demand])
            least = pairs.distance[demands.ends[demand, 0], demands.ends[demand, 1]]
            if len(kept) and is_up(table, state, kept):
                for lane in kept:
                    totals[cut, 0] += volume * pairs.length[lane]
                    totals[cut, 1] += (
                        volume
                        * pairs.length[lane]
                        * _deviation_on_lane(demands, scenario, demand, lane)
                    )
                    scenario.risen_count[lane] += 1
            elif 0 < least < NO_WAY and (not state or demands.is_protected[demand]):
                totals[cut, 0] += volume * least
                if demand < demands.most_demands_in_bands:
                    totals[cut, 1] += volume * _put_demand_in_bands(
                        graph, demands, pairs, scratch, scenario, demand
                    )


@helper
def _deviation_on_lane(
    demands: BandedDemands, scenario: RisenDemands, demand: int, lane: int
) -> float:
    """In the first band that has room on the lane."""
    for band in range(demands.band_end.shape[1]):
        if scenario.risen_count[lane] < demands.band_end[lane, band]:
            return demands.deviation[demand, band]
    return 0.0


@helper
def _put_demand_in_bands(
    graph: Graph,
    demands: BandedDemands,
    pairs: AllPairs,
    scratch: Scratch,
    scenario: RisenDemands,
    demand: int,
) -> float:
    """Put the demand in bands if that is worth it, and return how much longer its way then is."""
    source, target = whole(demands.ends[demand, 0]), whole(demands.ends[demand, 1])
    length = pairs.length
    distance = pairs.distance
    risen = scenario.risen_length
    least = distance[source, target]
    arcs = scenario.long_arcs[: scenario.long_arcs[-1]]
    highest = 0.0
    near = least * (1 + _NEARNESS * demands.deviation[demand, 0])
    for arc in arcs:
        lane = index(graph.lane[arc])
        tail = index(graph.tail[arc])
        head = index(graph.head[arc])
        if distance[source, tail] + length[lane] + distance[head, target] <= near:
            deviation = _deviation_on_lane(demands, scenario, demand, lane)
            risen[lane] = length[lane] * (1 + deviation)
            highest = max(highest, deviation)
    if not highest:
        return 0.0
    for node in range(len(scratch.guess)):
        scratch.guess[node] = distance[node, target]
    spread(graph, risen, source, target, scratch)
    rise = scratch.distance[target] - least if scratch.heap[0] == target else 0.0
    is_worth_it = rise > _LEAST_GAIN * highest * least
    for arc in arcs:
        lane = index(graph.lane[arc])
        if is_worth_it and risen[lane] != length[lane]:
            scenario.risen_count[lane] += 1
        risen[lane] = length[lane]
    return rise if is_worth_it else 0.0
