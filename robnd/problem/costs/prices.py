"""What capacity costs on each link, as flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats, ints, starts
from robnd.problem.costs.catalogue import Catalogue
from robnd.problem.network import Link


class Prices(NamedTuple):
    """Capacities are the load that they may carry, and prices are those of period 1."""

    size: Floats  # [links] φ, of the best module; 0 on a *fixed* link, which cannot be extended
    price: Floats  # [links] γ, of the best module
    unit: Floats  # [links] what loads are measured in: the size of the cheapest module
    step: Floats  # [links] the price of that module
    existing: Floats  # [links]
    setup: Floats  # [links] 0 where it is never due
    routing: Floats  # [links] per unit of nominal load
    most: Floats  # [links] no load is higher
    mixed: Ints  # the links that have several module types
    mix_start: Ints  # [links + 1]
    mixes: Floats  # [mixes, 3] the size, the price, and the size of the smallest module
    factor: Floats  # [periods] prices relative to period 1
    lowest: Floats  # [periods] the lowest factor so far, which is when to buy
    forbidden: float  # more than any robust plan costs: the charge for overloading a fixed link


def prices_of(
    links: Sequence[Link],
    offers: Sequence[Catalogue],
    usable: float,
    most: Floats,
    factor: Floats,
    reroutes: float,
) -> Prices:
    """`reroutes` is what it costs to move every demand once."""
    size, price, unit, step = np.zeros((4, len(links)))
    for link, offer in enumerate(offers):
        if offer.modules:
            cheapest = np.argmin(offer.price)
            size[link], price[link] = offer.size[0], offer.price[0]
            unit[link], step[link] = offer.size[cheapest], offer.price[cheapest]
            if offer.modules[cheapest].capacity == np.inf:
                unit[link] = most[link]
    existing = np.array([link.existing * usable for link in links])
    setup = np.array([link.setup_cost for link in links]) * (existing == 0) * (size > 0)
    routing = np.array([link.routing_cost for link in links])
    unit = np.where(unit > 0, unit, np.minimum(existing, most))
    modules = np.divide(most, size, out=np.zeros(len(links)), where=size > 0) + 1
    dearest = (setup + modules * price).sum() + (routing @ most + reroutes) * factor.sum()
    mixes = [_mix_rows(offer) for offer in offers]
    return Prices(
        size=floats(size),
        price=floats(price),
        unit=floats(np.where(unit > 0, unit, most.max())),
        step=floats(step),
        existing=floats(existing),
        setup=floats(setup),
        routing=floats(routing),
        most=floats(most),
        mixed=ints([link for link, rows in enumerate(mixes) if len(rows) > 1]),
        mix_start=starts(list(map(len, mixes))),
        mixes=floats(np.concatenate(mixes)),
        factor=floats(factor),
        lowest=floats(np.minimum.accumulate(factor)),
        forbidden=float(4 * dearest or 1),
    )


def holding_weights(prices: Prices) -> Floats:
    """[periods] weights, none negative, such that cost = Σ weight · price · modules in place."""
    return prices.lowest - np.append(prices.lowest[1:], 0.0)


def unit_prices(prices: Prices) -> Floats:
    """[links] the least price of a unit of capacity."""
    return prices.price / np.where(prices.size > 0, prices.size, np.inf)


def _mix_rows(offer: Catalogue) -> Floats:
    smallest = np.where(offer.mixes > 0, offer.size, np.inf).min(axis=1, initial=np.inf)
    return np.column_stack([offer.mixes @ offer.size, offer.mixes @ offer.price, smallest])
