"""The nominal and the exact worst-case load of a routing."""

from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats, index, ints, kernel, starts
from robnd.problem.routes import Routes

_BLOCK = 8


class Traffic(NamedTuple):
    """Nominal volumes and the multiband uncertainty set around them."""

    volume: Floats  # [periods, demands] d
    by_volume: Ints  # [periods, demands] demands by falling volume
    deviation: Floats  # [bands] δ as a fraction of the volume, falling
    band_end: Ints  # [links, bands] the sizes θ of this band and the higher ones together
    rank_start: Ints  # [links + 1] each link's entries in `rise`
    rise: Floats  # [uses] 1 + δ for a link's largest demand, then for its second largest, …


def traffic_of(volume: Floats, deviation: list[float], sizes: Ints, reach: Ints) -> Traffic:
    """From the falling deviations, their `sizes` [links, bands], and each link's candidates.

    Deviations are proportional to volumes, so in the worst case on a link the largest demands
    take the highest bands.
    """
    band_end = np.cumsum(sizes, axis=1)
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
    """[links] under one period's routing, `paths`."""
    loads, rank = np.zeros(len(traffic.band_end)), traffic.rank_start.astype(index)
    hops, volumes = _lined_up(routes, traffic.by_volume[period], traffic.volume[period], paths)
    for step in range(len(hops)):
        link = index(routes.hop_link[hops[step]])
        loads[link] += volumes[step] * traffic.rise[rank[link]]
        rank[link] += 1
    return loads


def nominal_loads(routes: Routes, traffic: Traffic, period: int, paths: Ints) -> Floats:
    """[links] under one period's routing, `paths`."""
    on_path = np.bincount(paths, traffic.volume[period], len(routes.path_demand))
    on_hop = np.repeat(on_path, np.diff(routes.hop_start))
    return floats(np.bincount(routes.hop_link, on_hop, len(traffic.band_end)))


@kernel
def _lined_up(routes: Routes, order: Ints, volume: Floats, paths: Ints) -> tuple:
    """The hops of all paths in `order`, each with its volume.

    Hops are written a block at a time, past the path's end too. A loop as long as each path
    would end in a mispredicted branch, which costs more than the rest of the evaluation.
    """
    room = len(routes.use_link) + _BLOCK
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
