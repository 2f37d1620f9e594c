"""The exact worst-case load of a routing."""

from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, inlined, kernel
from robnd.problem.routes import Routes


class Traffic(NamedTuple):
    """Nominal volumes and the multiband uncertainty set around them."""

    volume: Floats  # [periods, demands] d
    by_volume: Ints  # [periods, demands] demands by falling volume
    deviation: Floats  # [bands] δ as a fraction of the volume, falling
    band_end: Ints  # [links, bands] the sizes θ of this band and the higher ones together


@inlined
def deviation_at(traffic: Traffic, link: int, rank: int) -> float:
    """The deviation of the link's `rank`-th largest demand in its worst case.

    Deviations are proportional to volumes, so the largest demands take the highest bands.
    """
    for band in range(len(traffic.deviation)):
        if rank < traffic.band_end[link, band]:
            return traffic.deviation[band]
    return 0.0


@kernel
def period_loads(routes: Routes, traffic: Traffic, period: int, paths: Ints) -> Floats:
    """[2, links]: the nominal and the worst-case load of one period's routing, `paths`."""
    links = len(traffic.band_end)
    loads, carried = np.zeros((2, links)), np.zeros(links, np.int32)
    for demand in traffic.by_volume[period]:
        volume, path = traffic.volume[period, demand], paths[demand]
        for hop in range(routes.hop_start[path], routes.hop_start[path + 1]):
            link = routes.hop_link[hop]
            loads[0, link] += volume
            loads[1, link] += volume * (1 + deviation_at(traffic, link, carried[link]))
            carried[link] += 1
    return loads
