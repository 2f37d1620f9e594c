"""The nominal load of a routing, and its worst case under proportional bands."""

from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats, index, ints, kernel, starts
from robnd.problem.routes import Routes

_BLOCK = 8


class Traffic(NamedTuple):
    """Nominal volumes, and the bands in the form that sorting needs, if they are proportional."""

    volume: Floats  # [periods, demands] d
    by_volume: Ints  # [periods, demands] demands by falling volume
    deviation: Floats  # [bands] δ as a fraction of the volume, falling
    band_end: Ints  # [lanes, bands] the sizes θ of this band and the higher ones together
    rank_start: Ints  # [lanes + 1] each lane's entries in `rise`
    rise: Floats  # [uses] 1 + δ for a lane's largest demand, then for its second largest, …


def traffic_of(routes: Routes, volume: Floats, deviation: list[float], sizes: Ints) -> Traffic:
    """From the falling deviations and their `sizes` [lanes, bands].

    Deviations are proportional to volumes, so in the worst case on a lane the largest demands
    take the highest bands.
    """
    band_end, reach = np.cumsum(sizes, axis=1), np.bincount(routes.use_lane, minlength=len(sizes))
    factors = 1 + np.append(deviation, 0)
    rise = [
        factors[np.searchsorted(ends, np.arange(candidates), side="right")]
        for ends, candidates in zip(band_end, reach, strict=True)
    ]
    return Traffic(
        volume=floats(volume),
        by_volume=ints(np.argsort(-volume, axis=1, kind="stable")),
        deviation=floats(deviation),
        band_end=ints(band_end),
        rank_start=starts(reach),
        rise=floats(np.concatenate(rise)),
    )


@kernel
def worst_case_loads(routes: Routes, traffic: Traffic, period: int, paths: Ints) -> Floats:
    """[lanes] under one period's routing, `paths`."""
    loads, rank = np.zeros(len(traffic.band_end)), traffic.rank_start.astype(index)
    hops, volumes = _lined_up(routes, traffic.by_volume[period], traffic.volume[period], paths)
    for step in range(len(hops)):
        lane = index(routes.hop_lane[hops[step]])
        loads[lane] += volumes[step] * traffic.rise[rank[lane]]
        rank[lane] += 1
    return loads


@kernel
def all_worst_case_loads(routes: Routes, traffic: Traffic, routing: Ints) -> Floats:
    """[periods, lanes]."""
    found = np.empty((len(routing), len(traffic.band_end)))
    for period in range(len(routing)):
        for lane, load in enumerate(worst_case_loads(routes, traffic, period, routing[period])):
            found[period, lane] = load
    return found


def nominal_loads(routes: Routes, traffic: Traffic, period: int, paths: Ints) -> Floats:
    """[lanes] under one period's routing, `paths`."""
    on_path = np.bincount(paths, traffic.volume[period], len(routes.path_demand))
    on_hop = np.repeat(on_path, np.diff(routes.hop_start))
    return floats(np.bincount(routes.hop_lane, on_hop, len(traffic.band_end)))


@kernel
def _lined_up(routes: Routes, order: Ints, volume: Floats, paths: Ints) -> tuple:
    """The hops of all paths in `order`, each with its volume.

    Hops are written a block at a time, past the path's end too. A loop as long as each path
    would end in a mispredicted branch, which costs more than the rest of the evaluation.
    """
    room = len(routes.use_lane) + _BLOCK
    hops, volumes, filled = np.empty(room, index), np.empty(room), 0
    for demand in order:
        path, its_volume = index(paths[index(demand)]), volume[index(demand)]
        first, last = routes.hop_start[path], routes.hop_start[path + index(1)]
        while first < last:
            for offset in range(_BLOCK):
                hops[np.uint64(filled) + np.uint64(offset)] = first + offset
                volumes[np.uint64(filled) + np.uint64(offset)] = its_volume
            filled += min(_BLOCK, last - first)
            first += _BLOCK
    return hops[:filled], volumes[:filled]
