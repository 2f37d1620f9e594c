"""Linear stand-ins for the worst-case load, which is not linear in the demands on a link."""

from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, index, kernel, span
from robnd.problem.loads import Traffic
from robnd.problem.routes import Routes


class LinearLoad(NamedTuple):
    """A link's load as its base plus the weights of the uses that are made."""

    base: Floats  # [links]
    weight: Floats  # [uses]


@kernel
def overestimate(routes: Routes, traffic: Traffic, period: int, paths: Ints) -> LinearLoad:
    """Exact for the routing `paths`, and never below the worst case of any other.

    This fixes the duals w. The worst case adds, for each band, its step down to the next band
    times the sum of the n largest volumes, where n is its `band_end`. For any threshold v that
    sum is at most n · v + Σ max(0, volume − v), and equal if v parts the n largest from the rest.
    """
    threshold = _thresholds(routes, traffic, period, paths)
    links, bands = threshold.shape
    base, weight = np.zeros(links), np.empty(len(routes.use_link))
    for use in range(len(weight)):
        weight[use] = traffic.volume[period, index(routes.use_demand[use])]
    for band in range(bands):
        step = traffic.deviation[band] - (traffic.deviation[band + 1] if band + 1 < bands else 0.0)
        for link in range(links):
            base[link] += step * traffic.band_end[link, band] * threshold[link, band]
        for use in range(len(weight)):
            volume = traffic.volume[period, index(routes.use_demand[use])]
            weight[use] += step * max(0.0, volume - threshold[index(routes.use_link[use]), band])
    return LinearLoad(base, weight)


@kernel
def _thresholds(routes: Routes, traffic: Traffic, period: int, paths: Ints) -> Floats:
    """[links, bands] midway between the last volume inside the band and the first one beyond."""
    links, bands = traffic.band_end.shape
    ranked, filled = np.empty(len(routes.use_link)), traffic.rank_start.astype(index)
    for demand in traffic.by_volume[period]:
        volume = traffic.volume[period, demand]
        for hop in span(routes.hop_start, paths[demand]):
            link = index(routes.hop_link[hop])
            ranked[filled[link]] = volume
            filled[link] += 1
    largest = traffic.volume[period, traffic.by_volume[period, 0]]
    threshold = np.zeros((links, bands))
    for link in range(links):
        for band in range(bands):
            beyond = traffic.rank_start[link] + traffic.band_end[link, band]
            if traffic.band_end[link, band] == 0:
                threshold[link, band] = largest
            elif beyond < filled[link]:
                threshold[link, band] = (ranked[beyond - 1] + ranked[beyond]) / 2
    return threshold
