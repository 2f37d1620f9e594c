"""The prices that the search steers by: one figure for each link, times a factor for each period.

They guide its moves. What a plan costs is worked out from the `PriceTable`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.network import Link
from robnd.problem.purchasing.catalogue import Catalogue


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
    factor: Floats  # [periods] prices relative to period 1
    penalty: float  # the search's charge for a violation: more than any robust plan costs


def prices_of(
    links: Sequence[Link],
    catalogues: Sequence[Catalogue],
    existing: Floats,
    most: Floats,
    factor: Floats,
    reroutes: float,
) -> Prices:
    """`reroutes` is what it costs to move every demand once."""
    size, price, unit, step = np.zeros((4, len(links)))
    for link, catalogue in enumerate(catalogues):
        if catalogue.modules:
            cheapest = np.argmin(catalogue.price)
            size[link], price[link] = catalogue.size[0], catalogue.price[0]
            unit[link], step[link] = catalogue.size[cheapest], catalogue.price[cheapest]
            if catalogue.modules[cheapest].capacity == np.inf:
                unit[link] = most[link]
    setup = np.array([link.due_setup_cost for link in links])
    routing = np.array([link.routing_cost for link in links])
    unit = np.where(unit > 0, unit, np.minimum(existing, most))
    modules = np.divide(most, size, out=np.zeros(len(links)), where=size > 0) + 1
    dearest = (setup + modules * price).sum() + (routing @ most + reroutes) * factor.sum()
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
        penalty=float(4 * dearest or 1),
    )


def holding_weights(prices: Prices) -> Floats:
    """[periods] weights, none negative, such that cost = Σ weight · price · modules in place."""
    lowest = np.minimum.accumulate(prices.factor)
    return lowest - np.append(lowest[1:], 0.0)


def unit_prices(prices: Prices) -> Floats:
    """[links] the least price of a unit of capacity."""
    return prices.price / np.where(prices.size > 0, prices.size, np.inf)
