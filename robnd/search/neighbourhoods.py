"""Where it pays to look for a better routing: short detours, within a region of the network."""

import numpy as np

from robnd.kernels import lean_kernel
from robnd.problem.arrays import Flags, Floats, Ints
from robnd.problem.graph.own_paths import sum_along_paths
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import is_papers_case
from robnd.problem.purchasing.prices import unit_prices

_LEAST_APPEAL = 0.03  # where capacity exists or comes in bulk, a long detour may be free
_SMALLEST_REGION = 0.05  # as a share of the links
_LARGEST_REGION = 0.8
_DETOUR = 0.22  # in modules of the mean price: this much more divides an appeal by e


def unfixed_moves(choices: Ints, shares: Floats, epsilon: float) -> Flags:
    """[…, demands, candidates] those that the paper's ε rule leaves open beside a plan's `choices`.

    It fixes a demand whose choice has nearly all of its `shares`, and bars a path with nearly none.
    """
    is_fixed = shares[np.arange(len(shares)), choices] >= 1 - epsilon
    return (shares > epsilon) & ~is_fixed[..., None]


def path_appeal_by_detour(instance: Instance, period: int) -> Floats:
    """[paths] 1 for a demand's cheapest path, and falling with what a detour costs more."""
    own_paths = instance.own_paths
    prices = instance.prices
    price = sum_along_paths(own_paths, instance.on_lanes(unit_prices(prices))) + instance.fees
    detour = price - np.minimum.reduceat(price, own_paths.path_start[:-1])[own_paths.path_demand]
    extra = detour * instance.traffic.volume[period, own_paths.path_demand]
    appeal = np.exp(-extra / (_DETOUR * (prices.step.mean() or 1)))
    return appeal if is_papers_case(instance) else np.maximum(appeal, _LEAST_APPEAL)


def heat_for_demands(instance: Instance, period: int) -> float:
    """A factor on a temperature. Demands that fill much of a module need more."""
    share = np.median(instance.traffic.volume[period]) / np.median(instance.prices.unit)
    return 1 + 4 * min(1.0, share)


def random_region(instance: Instance, random: np.random.Generator) -> Flags:
    """[lanes] a connected part of the network."""
    smallest = _SMALLEST_REGION
    largest = _LARGEST_REGION
    share = smallest * (largest / smallest) ** random.random()
    ends = instance.ends[: len(instance.catalogues)]
    region = np.zeros(len(ends), bool)
    is_reached = np.zeros(len(instance.network.nodes), bool)
    draws = random.random(max(2, round(share * len(ends))))
    _grow_region(ends, draws, region, is_reached, np.empty(len(ends), np.int32))
    return instance.on_lanes(region)


@lean_kernel
def _grow_region(ends: Ints, draws: Floats, region: Flags, is_reached: Flags, border: Ints) -> None:
    """Each draw adds one of the links on its border."""
    for step, draw in enumerate(draws):
        found = 0
        for link in range(len(ends)):
            border[found] = link
            touches = step == 0 or is_reached[ends[link, 0]] or is_reached[ends[link, 1]]
            found += touches and not region[link]
        if found:
            link = border[int(draw * found)]
            region[link] = is_reached[ends[link, 0]] = is_reached[ends[link, 1]] = True
