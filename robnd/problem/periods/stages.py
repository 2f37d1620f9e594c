"""The problem taken apart by period.

Capacity costs Σ weight · price · modules in place, and what is in place follows the busiest period
so far. A period that can take another's routing at no cost is *covered* by it, and each of the
others is a *stage*. The busiest stage is planned first, and the others under its capacity.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.instance import Instance

_LEAST_EFFORT_WEIGHT = 0.05  # for a stage that matters in other ways than by its weight


class Stage(NamedTuple):
    period: int
    weight: float  # its share of the price of every module that it needs
    periods: tuple[int, ...]  # in which it is the busiest so far, and pays for holding them


class _Staging(NamedTuple):
    stages: tuple[Stage, ...]
    cover: Ints  # [periods] the stage whose routing each takes
    nested: bool


def stages(instance: Instance) -> tuple[Stage, ...]:
    """Busiest first."""
    return _staging(instance).stages


def is_nested(instance: Instance) -> bool:
    """Whether each stage comes after all quieter ones, and covers them."""
    return _staging(instance).nested


@lru_cache(maxsize=4)
def is_papers_case(instance: Instance) -> bool:
    """The paper's case: one lane and one module type on each link, and no other cost."""
    prices = instance.prices
    one_lane = len(instance.ends) == len(instance.catalogues)
    extras = (
        not instance.is_regular
        or len(prices.mixed)
        or instance.price_table.existing.any()
        or prices.setup.any()
        or _pays_for_paths(instance)
    )
    return one_lane and not extras and (prices.size == prices.unit).all() and is_nested(instance)


def effort_weights(instance: Instance) -> Floats:
    """[stages] how much of the effort each deserves."""
    weights = np.array([stage.weight for stage in stages(instance)])
    if is_nested(instance) and not _pays_for_paths(instance):
        return weights
    return weights + _LEAST_EFFORT_WEIGHT * instance.prices.weights.sum()


def effort_shares(instance: Instance) -> Floats:
    """[stages] of an ant's effort."""
    weights = effort_weights(instance) ** 0.9
    return weights / weights.sum()


def sole_stage(instance: Instance, period: int) -> Stage:
    """A period as if it set every purchase."""
    weights = instance.prices.weights
    return Stage(period, weights.sum(), tuple(range(len(weights))))


def covering_stages(instance: Instance) -> Ints:
    """[periods] the stage whose routing each takes."""
    return _staging(instance).cover


def covers(instance: Instance, period: int, other: int) -> bool:
    """Whether no routing loads a lane more in the `other` period."""
    volume = instance.traffic.volume
    bands = instance.bands
    sizes = bands.size_in, bands.least_in, bands.share_in
    same_sizes = all(np.array_equal(size(other), size(period)) for size in sizes)
    no_higher = (bands.deviation_in(other) <= bands.deviation_in(period)).all()
    return bool(same_sizes and no_higher and (volume[other] <= volume[period]).all())


def _stands_in(instance: Instance, period: int, other: int) -> bool:
    """Whether its routing needs no purchase in the `other` period that it does not need itself."""
    return _keeps_supply(instance, period, other) and covers(instance, period, other)


def _keeps_supply(instance: Instance, period: int, other: int) -> bool:
    """Whether the `other` period has the same links, and no less existing capacity on any."""
    same_links = np.array_equal(instance.usable[other], instance.usable[period])
    return same_links and bool((instance.existing(other) >= instance.existing(period)).all())


@lru_cache(maxsize=16)
def _staging(instance: Instance) -> _Staging:
    traffic = instance.traffic
    weights = instance.prices.weights
    total = traffic.volume.sum(axis=1)
    cover = np.arange(len(weights))
    borne = np.zeros(len(weights))
    peak = 0  # the busiest period so far bears each weight
    held: dict[int, tuple[int, ...]] = defaultdict(tuple)
    for period, weight in enumerate(weights):
        if not _pays_for_paths(instance) and _stands_in(instance, peak, period):
            cover[period] = peak
        elif total[period] >= total[peak] or not _keeps_supply(instance, peak, period):
            is_free = instance.may_merge_periods and not (_pays_for_paths(instance) or borne[peak])
            if is_free and _stands_in(instance, period, peak):
                cover[cover == peak] = period
            peak = period
        borne[peak] += weight
        held[peak] += (period,)
    own = sorted(set(cover.tolist()), key=lambda period: (-total[period], -period))
    nested = all(a > b and _stands_in(instance, a, b) for a, b in pairwise(own))
    found = tuple(Stage(period, float(borne[period]), held[period]) for period in own)
    return _Staging(found, ints(cover), nested)


def _pays_for_paths(instance: Instance) -> bool:
    """Then no period can take another's routing at no cost."""
    return instance.has_fees or instance.scenario.reroute_cost > 0
