"""Lets the search feel the budget and the ports, as prices on the periods and on the sites.

Each limit has a *level*, which a plan hands on to its descendants. It rises while the limit is
broken, or while the links' own cheapest purchases would break it, and falls otherwise.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, limit_units, needs_and_fees
from robnd.problem.purchasing.offers import offers_of
from robnd.problem.purchasing.purchases import Counts
from robnd.problem.purchasing.shared_limits import (
    KEPT,
    SharedLimits,
    ports_in_place,
    ports_taken,
    spending,
)
from robnd.problem.purchasing.terms import Terms
from robnd.tuning import LimitTuning


def steering_instance(
    instance: Instance, levels: tuple[float, ...], tuning: LimitTuning
) -> Instance:
    """It has no limits, and their prices instead. `levels` has the periods' and then the nodes'."""
    rounded = tuple(round(2 * level) / 2 for level in levels)
    return _with_prices(instance, rounded, tuning) if any(rounded) else instance.without_limits


def next_levels(
    instance: Instance, steering: Instance, levels: tuple[float, ...], steered: Plan,
    scheduled: Plan, tuning: LimitTuning,
) -> tuple[float, ...]:  # fmt: skip
    """After a search on `steering` has found one plan, which has been scheduled as the other."""
    assert instance.limits
    assert scheduled.chassis is not None
    limits = instance.limits
    fees = needs_and_fees(instance, scheduled.routing, scheduled.found, scheduled.backups)[1]
    own_terms = steering.terms._replace(discount=instance.terms.discount)
    wanted = _excess(instance, limits, own_terms, steered.purchases, 0 * scheduled.chassis, fees)
    left = _excess(instance, limits, instance.terms, scheduled.purchases, scheduled.chassis, fees)
    step = np.where(left > KEPT - 1, 1, np.clip(tuning.response * wanted, -0.5, 0.5))
    return tuple(np.clip(np.add(levels or 0.0, step), 0, tuning.highest_level).tolist())


def _excess(
    instance: Instance, limits: SharedLimits, terms: Terms, count: Counts, chassis: np.ndarray,
    fees: list[float],
) -> Floats:  # fmt: skip
    """[periods + nodes] as a share of each limit."""
    money, ports = limit_units(instance, limits)
    over = spending(limits, terms, count, chassis, np.array(fees)) - limits.budget
    short = (ports_taken(limits, terms, count) - ports_in_place(limits, chassis)).max(axis=0)
    return np.append(over / money, short / ports)


@lru_cache(maxsize=8)
def _with_prices(instance: Instance, levels: tuple[float, ...], tuning: LimitTuning) -> Instance:
    assert instance.limits
    limits, prices, periods = instance.limits, instance.prices, instance.scenario.periods
    shares = tuning.first_price * (tuning.growth ** np.array(levels) - 1)
    by_node = shares[periods:] * prices.step.mean() * prices.factor.min()
    has_chassis = limits.chassis_ports > 0  # a port there is never worth more than its share of one
    per_port = limits.chassis_price / np.where(has_chassis, limits.chassis_ports, 1)
    by_node = np.where(has_chassis, np.minimum(by_node, per_port * prices.factor.min()), by_node)
    offers = offers_of(
        instance.network, instance.scenario, prices.most, len(instance.demands),
        shares[:periods] * instance.terms.discount, by_node[limits.ends].sum(axis=1),
    )  # fmt: skip
    return replace(instance, limits=None, **offers._asdict())
