"""The problem taken apart by period.

Capacity costs Σ weight · price · modules in place, and what is in place follows the busiest period
so far. A period that can take another's routing at no cost is *covered* by it, and each of the
others is a *stage*. The busiest stage is planned first, and the others under its capacity.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.costs.prices import holding_weights
from robnd.problem.costs.purchases import cheapest_purchases
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate, path_fees
from robnd.problem.worst_case import covers, loads, period_loads
from robnd.tuning import TUNING


class Stage(NamedTuple):
    period: int
    weight: float  # its share of the price of every module that it needs
    pull: float  # how much of the effort it deserves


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
def is_plain(instance: Instance) -> bool:
    """The paper's case: one lane and one module type on each link, and no other cost."""
    prices, one_lane = instance.prices, len(instance.ends) == len(instance.offers)
    extras = (
        len(prices.mixed)
        or prices.existing.any()
        or prices.setup.any()
        or _pays_for_paths(instance)
    )
    return one_lane and not extras and (prices.size == prices.unit).all() and is_nested(instance)


def effort_shares(instance: Instance) -> Floats:
    """[stages] of an ant's effort."""
    pull = np.array([stage.pull for stage in stages(instance)]) ** 0.9
    return pull / pull.sum()


def covering(instance: Instance) -> Ints:
    """[periods] the stage whose routing each takes."""
    return _staging(instance).cover


def settle(instance: Instance, routing: np.ndarray) -> Plan:
    """Make a plan of the stages' routings: the other periods copy the stage that covers them.

    A stage copies the next one too if that is cheaper, as when the next has just lost a module.
    """
    staged, cover = [stage.period for stage in stages(instance)], _staging(instance).cover
    routing = np.array(routing)
    worst_case = loads(instance, routing[cover])
    kept = np.zeros_like(worst_case)  # the loads of the stages settled so far
    kept[staged[0]] = worst_case[staged[0]]

    def cost(period: int, paths: np.ndarray) -> float:
        fees = path_fees(instance, period)[paths].sum() if instance.has_fees else 0.0
        return cheapest_purchases(instance.prices, kept).cost + fees

    for busier, period in pairwise(staged):
        kept[period] = copied = period_loads(instance, period, routing[busier])
        cost_if_copied = cost(period, routing[busier])
        kept[period] = worst_case[period]
        if cost_if_copied < cost(period, routing[period]):
            routing[period], kept[period] = routing[busier], copied
    return evaluate(instance, routing[cover])


@lru_cache(maxsize=4)
def _staging(instance: Instance) -> _Staging:
    traffic, weights = instance.traffic, holding_weights(instance.prices)
    total, cover = traffic.volume.sum(axis=1), np.arange(len(weights))
    borne, peak = np.zeros(len(weights)), 0  # the busiest period so far bears each weight
    for period, weight in enumerate(weights):
        if not _pays_for_paths(instance) and covers(instance, peak, period):
            cover[period] = peak
        elif total[period] >= total[peak]:
            if not (_pays_for_paths(instance) or borne[peak]) and covers(instance, period, peak):
                cover[cover == peak] = period
            peak = period
        borne[peak] += weight
    own = sorted(set(cover.tolist()), key=lambda period: (-total[period], -period))
    nested = all(a > b and covers(instance, a, b) for a, b in pairwise(own))
    extra = (
        0.0 if nested and not _pays_for_paths(instance) else TUNING.ants.least_pull * weights.sum()
    )
    found = tuple(Stage(period, float(borne[period]), borne[period] + extra) for period in own)
    return _Staging(found, ints(cover), nested)


def _pays_for_paths(instance: Instance) -> bool:
    """Then no period can take another's routing at no cost."""
    return instance.has_fees or instance.scenario.reroute_cost > 0
