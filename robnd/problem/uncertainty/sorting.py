"""The nominal load of a routing, and its worst case under proportional bands."""

from functools import cached_property
from typing import Any

import numpy as np

from robnd.kernels import kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, floats, index, ints, starts
from robnd.problem.graph.own_paths import OwnPaths


class Traffic(Struct):
    """Nominal volumes, and the bands in the form that sorting needs, if they are proportional."""

    volume: Floats  # [periods, demands] d
    by_volume: Ints  # [periods, demands] demands by falling volume
    deviation: Floats  # [bands] δ as a fraction of the volume, falling
    band_end: Ints  # [lanes, bands] the sizes θ of this band and the higher ones together
    rank_start: Ints  # [lanes + 1] each lane's entries in `rise`
    rise: Floats  # [uses] 1 + δ for a lane's largest demand, then for its second largest, …

    @cached_property
    def volume_rank(self) -> Ints:
        """[periods, demands] each one's place in `by_volume`."""
        return ints(np.argsort(self.by_volume, axis=1))


def traffic_of(own_paths: OwnPaths, volume: Floats, deviation: list[float], sizes: Ints) -> Traffic:
    """From the falling deviations and their `sizes` [lanes, bands].

    Deviations are proportional to volumes, so in the worst case on a lane the largest demands
    take the highest bands.
    """
    band_end = np.cumsum(sizes, axis=1)
    uses = np.bincount(own_paths.use_lane, minlength=len(sizes))
    factors = 1 + np.append(deviation, 0)
    rise = [
        factors[np.searchsorted(ends, np.arange(candidates), side="right")]
        for ends, candidates in zip(band_end, uses, strict=True)
    ]
    return Traffic(
        volume=floats(volume),
        by_volume=ints(np.argsort(-volume, axis=1, kind="stable")),
        deviation=floats(deviation),
        band_end=ints(band_end),
        rank_start=starts(uses),
        rise=floats(np.concatenate(rise)),
    )


@kernel
def worst_case_loads(own_paths: OwnPaths, traffic: Traffic, period: int, paths: Ints) -> Floats:
    """[lanes] under one period's routing, `paths`."""
    jumps = np.zeros(len(own_paths.use_lane), np.int64)
    return _add_up(own_paths, traffic, period, paths, jumps)


@kernel
def all_worst_case_loads(own_paths: OwnPaths, traffic: Traffic, routing: Ints) -> Floats:
    """[periods, lanes]."""
    found = np.empty((len(routing), len(traffic.band_end)))
    jumps = np.zeros(len(own_paths.use_lane), np.int64)
    for period in range(len(routing)):
        for lane, load in enumerate(_add_up(own_paths, traffic, period, routing[period], jumps)):
            found[period, lane] = load
    return found


def nominal_loads(own_paths: OwnPaths, traffic: Traffic, period: int, paths: Ints) -> Floats:
    """[lanes] under one period's routing, `paths`."""
    on_path = np.bincount(paths, traffic.volume[period], len(own_paths.path_demand))
    on_hop = np.repeat(on_path, np.diff(own_paths.hop_start))
    return floats(np.bincount(own_paths.hop_lane, on_hop, len(traffic.band_end)))


def sorted_scenario(own_paths: OwnPaths, traffic: Traffic, period: int, usage: Floats) -> Floats:
    """[uses] the volumes in the scenario that loads each lane most, with uses `usage` in part."""
    volume = traffic.volume[period, own_paths.use_demand]
    ranked = np.lexsort((-volume, -usage * volume, own_paths.use_lane))
    volume[ranked] *= traffic.rise
    return volume


@kernel
def _add_up(
    own_paths: OwnPaths, traffic: Traffic, period: int, paths: Ints, jumps: np.ndarray
) -> Floats:
    """Goes through the hops of all paths, by falling volume, in one loop.

    A loop as long as each path would end in a mispredicted branch, which costs more than all the
    rest. So a cursor, with the demand in its upper 32 bits and the hop in its lower, steps on by
    one, and by `jumps` where a path begins. Those are all 0 before and after.
    """
    steps: Any = np.uint64(0)
    cursor: Any = 0
    for demand in traffic.by_volume[period]:
        path = index(paths[index(demand)])
        first = own_paths.hop_start[path]
        last = own_paths.hop_start[path + index(1)]
        jumps[steps] = (np.int64(demand) << 32) + first - cursor
        steps = steps + np.uint64(last - first)
        cursor = (np.int64(demand) << 32) + last
    loads = np.zeros(len(traffic.band_end))
    rank = traffic.rank_start.astype(index)
    volume = traffic.volume[period]
    cursor = -1
    for step in range(steps):
        cursor = cursor + 1 + jumps[step]
        jumps[step] = 0
        lane = index(own_paths.hop_lane[index(cursor)])
        loads[lane] += volume[index(cursor >> 32)] * traffic.rise[rank[lane]]
        rank[lane] += 1
    return loads
