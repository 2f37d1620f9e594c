"""Expected values by enumeration. Of an instance, only its candidate paths are taken on trust."""

import itertools
import math
from fractions import Fraction
from functools import cache

import numpy as np


@cache
def candidates(instance):
    """Per demand, {path number: its links}."""
    return [
        {path: instance.own_paths.paths.lanes(path).tolist() for path in range(first, last)}
        for first, last in itertools.pairwise(instance.own_paths.path_start)
    ]


@cache
def bands_of(instance, link):
    """(deviation, size) for each band."""
    reach = sum(any(link in path for path in paths.values()) for paths in candidates(instance))
    return tuple(
        (b.deviation, b.count if b.share is None else math.ceil(Fraction(str(b.share)) * reach))
        for b in instance.scenario.uncertainty.listed_bands()
    )


@cache
def worst_case(volumes, bands):
    """Try the first demand in each band that has room, and in none."""
    if not volumes:
        return 0.0
    options = [volumes[0] + worst_case(volumes[1:], bands)]
    for k, (deviation, size) in enumerate(bands):
        if size:
            rest = (*bands[:k], (deviation, size - 1), *bands[k + 1 :])
            options.append(volumes[0] * (1 + deviation) + worst_case(volumes[1:], rest))
    return max(options)


def volumes_in(instance, period):
    return [demand.volume * instance.scenario.growth**period for demand in instance.demands]


def worst_loads(instance, period, paths):
    taken = [options[path] for options, path in zip(candidates(instance), paths, strict=True)]
    volumes = volumes_in(instance, period)
    return [
        worst_case(
            tuple(v for v, path in zip(volumes, taken, strict=True) if link in path),
            bands_of(instance, link),
        )
        for link in range(len(instance.network.links))
    ]


def needs(instance, period, paths):
    loads = zip(worst_loads(instance, period, paths), instance.network.links, strict=True)
    return tuple(math.ceil(load / link.modules[0].capacity - 1e-9) for load, link in loads)


def cheapest(instance, needs_per_period):
    """The least cost over every way to take one row of needs in each period."""
    prices = np.array([link.modules[0].price for link in instance.network.links])
    owned, spent = np.zeros((1, len(prices))), np.zeros(1)
    for period, options in enumerate(needs_per_period):
        factor = min(instance.scenario.price_factor**t for t in range(period + 1))
        after = np.maximum(owned[:, None], np.array(list(options))[None])
        spent = (spent[:, None] + factor * (after - owned[:, None]) @ prices).ravel()
        owned = after.reshape(-1, len(prices))
    return spent.min()


def cost(instance, routing):
    return cheapest(instance, [[needs(instance, t, paths)] for t, paths in enumerate(routing)])


def optimum(instance):
    routings = list(itertools.product(*candidates(instance)))
    periods = range(instance.scenario.periods)
    return cheapest(instance, [{needs(instance, t, r) for r in routings} for t in periods])


def random_routing(instance, seed):
    start = instance.own_paths.path_start
    shape = instance.scenario.periods, len(start) - 1
    return np.random.default_rng(seed).integers(start[:-1], start[1:], shape)
