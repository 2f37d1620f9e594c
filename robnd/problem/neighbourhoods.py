"""Where it pays to look for a better routing: short detours, within a region of the network."""

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints, kernel
from robnd.problem.instance import Instance
from robnd.problem.routes import sum_along_paths

_DETOUR = 0.22  # in modules of the mean price: this much more divides a path's appeal by e
_SMALLEST, _LARGEST = 0.05, 0.8  # a region's share of the links


def detour_appeal(instance: Instance, period: int) -> Floats:
    """[paths] 1 for a demand's cheapest path, and falling with what a detour costs more."""
    routes, prices = instance.routes, instance.prices
    price = sum_along_paths(routes, prices.price / prices.capacity)
    detour = price - np.minimum.reduceat(price, routes.path_start[:-1])[routes.path_demand]
    extra = detour * instance.traffic.volume[period, routes.path_demand]
    return np.exp(-extra / (_DETOUR * (prices.price.mean() or 1)))


def random_region(instance: Instance, random: np.random.Generator) -> Flags:
    """[links] a connected part of the network."""
    share = _SMALLEST * (_LARGEST / _SMALLEST) ** random.random()
    return _grown(instance.ends, random.random(max(2, round(share * len(instance.ends)))))


@kernel
def _grown(ends: Ints, draws: Floats) -> Flags:
    region, reached = np.zeros(len(ends), np.bool_), np.zeros(ends.max() + 1, np.bool_)
    border = np.empty(len(ends), np.int32)
    for step, draw in enumerate(draws):
        found = 0
        for link in range(len(ends)):
            border[found] = link
            found += not region[link] and (
                step == 0 or reached[ends[link, 0]] or reached[ends[link, 1]]
            )
        if found:
            link = border[int(draw * found)]
            region[link] = reached[ends[link, 0]] = reached[ends[link, 1]] = True
    return region
