"""Lets the search feel the budget and the ports, as prices on the periods and on the sites.

A plan hands its prices on to its descendants. A period's follows the dual value of its budget. A
site's rises while its limit is broken, or while the links' own cheapest purchases would break it,
and falls otherwise.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from robnd.mip.scheduling import budget_prices
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.network import Link
from robnd.problem.plan import Plan, limit_units
from robnd.problem.purchasing.offers import offers_of
from robnd.problem.purchasing.shared_limits import ports_in_place, ports_taken
from robnd.search.ceilings import Ceilings

# For each period, per unit that it spends. Then for each node, per port and in mean module prices.
LimitPrices = tuple[float, ...]
_HIGHEST_BUDGET_PRICE = 3  # per unit that a period spends
_BUDGET_RESPONSE = 0.5  # the share by which a period's price moves to its dual value
_FIRST_PORT_PRICE = 0.1  # in mean module prices
_PORT_GROWTH = 1.6  # of a site's price, while its limit is broken
_PORT_RESPONSE = 3  # such steps, per share by which its limit would be exceeded
_HIGHEST_PORT_PRICE = 70
_DUAL_SHARE = 0.8  # of the dual values; at the whole, no early routes would matter


def steering_instance(instance: Instance, prices: LimitPrices, ceilings: Ceilings) -> Instance:
    """It has no limits, and instead their prices and any ceilings."""
    if not (any(prices) or ceilings):
        return instance.without_limits
    return _with_prices(instance, prices, ceilings)


def next_prices(
    instance: Instance, before: LimitPrices, steering: Instance, steered: Plan, scheduled: Plan
) -> LimitPrices:
    """A search under the prices `before` has found one plan, which is scheduled as the other."""
    of_periods, of_sites = _of_periods_and_sites(instance, before)
    duals = _DUAL_SHARE * budget_prices(instance, scheduled, _HIGHEST_BUDGET_PRICE)
    of_periods += (duals - of_periods) * (_BUDGET_RESPONSE if before else 1)
    steps = _port_steps(instance, steering, steered, scheduled)
    of_sites = (of_sites + _FIRST_PORT_PRICE) * _PORT_GROWTH**steps
    of_sites = np.clip(of_sites - _FIRST_PORT_PRICE, 0, _HIGHEST_PORT_PRICE)
    return tuple(np.append(of_periods, of_sites).round(2).tolist())


def _of_periods_and_sites(instance: Instance, prices: LimitPrices) -> list[Floats]:
    periods = instance.scenario.periods
    nodes = len(instance.network.nodes)
    return np.split(np.array(prices or [0.0] * (periods + nodes)), [periods])


def _port_steps(instance: Instance, steering: Instance, steered: Plan, scheduled: Plan) -> Floats:
    """[nodes] by how many factors of `port_growth` each price changes."""
    assert instance.limits
    assert scheduled.chassis is not None
    limits = instance.limits
    wanted = ports_taken(limits, steering.terms, steered.purchases).max(axis=0) - limits.free_ports
    wanted /= limit_units(instance, limits)[1]
    taken = ports_taken(limits, instance.terms, scheduled.purchases)
    is_broken = (taken > ports_in_place(limits, scheduled.chassis)).any(axis=0)
    return np.where(is_broken, 1, np.clip(_PORT_RESPONSE * wanted, -0.5, 0.5))


@lru_cache(maxsize=8)
def _with_prices(instance: Instance, limit_prices: LimitPrices, ceilings: Ceilings) -> Instance:
    assert instance.limits
    limits = instance.limits
    prices = instance.prices
    of_periods, of_sites = _of_periods_and_sites(instance, limit_prices)
    has_chassis = limits.chassis_ports > 0  # a port there is never worth more than its share of one
    most = limits.chassis_price / np.where(has_chassis, limits.chassis_ports, 1)
    of_sites = np.minimum(of_sites * prices.step.mean(), np.where(has_chassis, most, np.inf))
    network = instance.network
    if ceilings:
        network = replace(network, links=tuple(map(_with_ceiling, network.links, ceilings)))
    offers = offers_of(
        network,
        instance.scenario,
        prices.most,
        len(instance.demands),
        of_periods,
        of_sites[limits.ends].sum(axis=1) * prices.factor.min(),
    )
    return replace(instance, limits=None, **offers._asdict())


def _with_ceiling(link: Link, most_bought: float) -> Link:
    existing = max([link.existing, *(capacity for _, capacity in link.existing_changes)])
    return replace(link, max_capacity=min(link.max_capacity, existing + most_bought))
