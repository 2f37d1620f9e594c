"""The limits that tie the links together: each period's budget, and the ports of each site."""

from typing import NamedTuple

import numpy as np

from robnd.errors import InputError
from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.network import Network
from robnd.problem.purchasing.purchases import Counts, first_orders
from robnd.problem.purchasing.terms import Terms
from robnd.problem.scenario import Scenario

KEPT = 1 + 1e-9  # rounding must not break a limit


class SharedLimits(NamedTuple):
    budget: Floats  # [periods] ∞ for none
    setup: Floats  # [links] at the prices of period 1
    ends: Ints  # [links, 2]
    free_ports: Floats  # [nodes] ∞ for no limit
    chassis_ports: Floats  # [nodes] 0 where none can be bought
    chassis_price: Floats  # [nodes]

    @property
    def has_one_budget(self) -> bool:
        """Then it counts as one limit, which would be raised for all periods at once."""
        return bool((self.budget == self.budget[0]).all())


def shared_limits_of(network: Network, scenario: Scenario, ends: Ints) -> SharedLimits | None:
    budget = budget_by_period(network, scenario)
    nodes = network.nodes
    free_ports = [np.inf if node.free_ports is None else node.free_ports for node in nodes]
    if np.isinf(budget).all() and np.isinf(free_ports).all():
        return None
    return SharedLimits(
        budget,
        floats([link.due_setup_cost for link in network.links]),
        ints(ends[: len(network.links)]),
        floats(free_ports),
        floats([node.chassis_ports * (node.free_ports is not None) for node in nodes]),
        floats([node.chassis_price for node in nodes]),
    )


def budget_by_period(network: Network, scenario: Scenario) -> Floats:
    """[periods] the key's, or else the table's."""
    given = scenario.budget
    periods = range(1, scenario.periods + 1)
    if isinstance(given, tuple) and len(given) != len(periods):
        raise InputError(
            f"budget lists {len(given)} amounts for {len(periods)} periods: give one amount for "
            "all, or one for each, with null for no limit."
        )
    if given is None:
        table = dict(network.budget)
        given = tuple(table.get(period, table.get(None)) for period in periods)
    amounts = given if isinstance(given, tuple) else [given] * len(periods)
    return floats([np.inf if amount is None else amount for amount in amounts])


def spending(
    limits: SharedLimits, terms: Terms, count: Counts, chassis: np.ndarray, routing: Floats
) -> Floats:
    """[periods] with the `routing` costs [periods], as they count in a plan's cost."""
    period, link, kind = count.nonzero()
    prices = count[period, link, kind] * terms.price[link, kind, period]
    paid = np.bincount(period - terms.lead_time[link, kind], prices, len(count))
    built, first = first_orders(terms, count)
    fees = (_in_service(terms, count) * terms.fee).sum(axis=(1, 2))
    others = fees + chassis @ limits.chassis_price
    others += np.bincount(first, limits.setup[built], len(count))
    return paid + others * terms.price_factor + routing / terms.discount


def ports_of_links(terms: Terms, count: Counts) -> Floats:
    """[periods, links] at each end."""
    return (_in_service(terms, count) * terms.ports).sum(axis=2)


def ports_taken(limits: SharedLimits, terms: Terms, count: Counts) -> Floats:
    """[periods, nodes]."""
    by_link = ports_of_links(terms, count)
    found = np.zeros((len(limits.free_ports), len(count)))
    for end in limits.ends.T:
        np.add.at(found, end, by_link.T)
    return found.T


def ports_in_place(limits: SharedLimits, chassis: np.ndarray) -> Floats:
    """[periods, nodes]."""
    return limits.free_ports + chassis.cumsum(axis=0) * limits.chassis_ports


def cheapest_chassis(limits: SharedLimits, terms: Terms, taken: Floats) -> np.ndarray:
    """[periods, nodes] each is bought in the cheapest period up to the one that needs it."""
    short = np.maximum(np.maximum.accumulate(taken) - limits.free_ports, 0)
    needed = np.ceil(short / np.where(limits.chassis_ports > 0, limits.chassis_ports, np.inf))
    factor = terms.price_factor * terms.discount
    found = np.zeros(taken.shape, np.int64)
    is_cheapest = factor == np.minimum.accumulate(factor)
    when = np.maximum.accumulate(is_cheapest * np.arange(len(factor)))
    np.add.at(found, when, np.diff(needed, axis=0, prepend=0).astype(np.int64))
    return found


def _in_service(terms: Terms, count: Counts) -> np.ndarray:
    """[periods, links, types]."""
    return count.cumsum(axis=0) * terms.is_open.T[..., None]
