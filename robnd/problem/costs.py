"""What capacity costs, and the cheapest purchases for given loads."""

from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, inlined, kernel

FIT = 1 - 1e-10  # a load may pass its capacity by this factor: rounding must not buy a module


class Prices(NamedTuple):
    capacity: Floats  # [links] φ, of one module
    price: Floats  # [links] γ, of one module in period 1
    factor: Floats  # [periods] prices relative to period 1


@inlined
def modules_for(load: float, capacity: float) -> float:
    return np.ceil(load * FIT / capacity)


@kernel
def cheapest_purchases(prices: Prices, worst_case: Floats) -> Floats:
    """[periods, links] modules to buy: each in the cheapest period up to the one of its need."""
    bought, owned = np.zeros(worst_case.shape), np.zeros(len(prices.price))
    cheapest = 0
    for period in range(len(worst_case)):
        if prices.factor[period] <= prices.factor[cheapest]:
            cheapest = period
        for link in range(len(owned)):
            needed = modules_for(worst_case[period, link], prices.capacity[link])
            if needed > owned[link]:
                bought[cheapest, link] += needed - owned[link]
                owned[link] = needed
    return bought


@kernel
def cost_of_loads(prices: Prices, worst_case: Floats) -> float:
    """The cost of the cheapest purchases that carry `worst_case`, [periods, links]."""
    bought, cost = cheapest_purchases(prices, worst_case), 0.0
    for period in range(len(bought)):
        for link in range(len(prices.price)):
            cost += bought[period, link] * prices.price[link] * prices.factor[period]
    return cost


def holding_weights(prices: Prices) -> Floats:
    """[periods] weights, none negative, such that cost = Σ weight · price · modules in place."""
    lowest = np.minimum.accumulate(prices.factor)
    return lowest - np.append(lowest[1:], 0.0)
