"""The prices that the search steers by: one figure for each link, times a factor for each period.

They guide its moves. What a plan costs is worked out from the `PriceTable`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.network import Link
from robnd.problem.purchasing.catalogue import Catalogue
from robnd.problem.purchasing.price_table import PriceTable, holding_by_period
from robnd.problem.purchasing.terms import Terms


class Prices(NamedTuple):
    """Capacities are the load that they may carry, and prices are those of period 1."""

    size: Floats  # [links] of the best module; 0 on a *fixed* link, which cannot be extended
    price: Floats  # [links] of the best module
    unit: Floats  # [links] what loads are measured in: the size of the cheapest module
    step: Floats  # [links] the price of that module
    setup: Floats  # [links] 0 where it is never due
    routing: Floats  # [links] per unit of nominal load
    most: Floats  # [links] no load is higher
    mixed: Ints  # the links that have several module types
    factor: Floats  # [periods] prices relative to period 1, discounted
    # What is in place costs Σ weight · price · modules, and no weight is negative:
    holding: Floats  # [periods, links] each link's weights
    weights: Floats  # [periods] and their mean
    penalty: float  # the search's charge for a violation: more than any robust plan costs


def prices_of(
    links: Sequence[Link],
    catalogues: Sequence[Catalogue],
    table: PriceTable,
    terms: Terms,
    most: Floats,
    reroutes: float,
) -> Prices:
    """`reroutes` is what it costs to move every demand once."""
    factor = terms.price_factor * terms.discount
    existing = table.existing.max(axis=1)
    size, price, unit, step = np.zeros((4, len(links)))
    for link, catalogue in enumerate(catalogues):
        if catalogue.modules:
            cheapest = np.argmin(catalogue.price)
            size[link] = catalogue.size[0]
            price[link] = catalogue.price[0]
            unit[link] = catalogue.size[cheapest]
            step[link] = catalogue.price[cheapest]
            if catalogue.modules[cheapest].capacity == np.inf:
                unit[link] = most[link]
    setup = np.array([link.due_setup_cost for link in links])
    routing = np.array([link.routing_cost for link in links])
    unit = np.where(unit > 0, unit, np.minimum(existing, most))
    modules = np.divide(most, size, out=np.zeros(len(links)), where=size > 0) + 1
    holding = _holding(catalogues, table, terms, factor)
    highest = price * factor[0]
    each = np.nan_to_num(table.cost, posinf=0).max(axis=2) / np.where(table.size > 0, table.size, 1)
    highest = np.where(terms.is_irregular, each.max(axis=1) * size, highest)
    weights = factor_weights(factor)
    if terms.is_irregular.any():
        weights = np.average(holding, axis=1, weights=price + 1e-300)
    once = (setup * factor[0] + modules * highest).sum()
    dearest = once + (routing @ most + reroutes) * factor.sum()
    return Prices(
        size=floats(size),
        price=floats(price),
        unit=floats(np.where(unit > 0, unit, most.max())),
        step=floats(step),
        setup=floats(setup),
        routing=floats(routing),
        most=floats(most),
        mixed=ints([link for link, catalogue in enumerate(catalogues) if len(catalogue.mixes) > 1]),
        factor=floats(factor),
        holding=floats(holding),
        weights=floats(weights),
        penalty=float(4 * dearest or 1),
    )


def factor_weights(factor: Floats) -> Floats:
    """[periods] the weights of whatever costs its price times the `factor`."""
    lowest = np.minimum.accumulate(factor)
    return lowest - np.append(lowest[1:], 0.0)


def _holding(
    catalogues: Sequence[Catalogue], table: PriceTable, terms: Terms, factor: Floats
) -> Floats:
    """An irregular link has those of its best type that can be had in each period."""
    found = np.repeat(factor_weights(factor)[:, None], len(catalogues), axis=1)
    for link in np.flatnonzero(terms.is_irregular).tolist():
        if len(price := catalogues[link].price):
            cost = table.cost[[link], : len(price)]
            by_type = holding_by_period(cost, table.last_open[[link]])[0]
            by_type /= np.where(price, price, 1)[:, None]
            best = np.isfinite(np.minimum.accumulate(cost[0], axis=1)).argmax(axis=0)
            found[:, link] = by_type[best, np.arange(len(factor))]
    return found


def unit_prices(prices: Prices) -> Floats:
    """[links] the least price of a unit of capacity."""
    return prices.price / np.where(prices.size > 0, prices.size, np.inf)
