"""The cheapest purchases for given loads."""

import heapq
from typing import NamedTuple

import numpy as np

from robnd.kernels import inlined, kernel
from robnd.problem.arrays import Floats, Ints
from robnd.problem.costs.prices import Prices

FIT = 1 - 1e-10  # a load may pass its capacity by this factor: rounding must not buy a module


class Purchases(NamedTuple):
    """By the period that needs them. They are made in the cheapest period up to that one."""

    best: Floats  # [periods, links] modules of the best type
    mix: Ints  # [periods, links] which mix of the link's catalogue goes with them
    cost: float  # with setup costs, and with the charge for each fixed link that overflows


def cheapest_purchases(prices: Prices, worst_case: Floats) -> Purchases:
    """`worst_case` is [periods, links]."""
    best, mix, cost = _single_types(prices, worst_case)
    if len(prices.mixed):
        cost += _several_types(prices, worst_case, best, mix)
    return Purchases(best, mix, cost)


@kernel
def link_cost(prices: Prices, mixed: Ints | None, worst_case: Floats, link: int) -> float:
    """What `cheapest_purchases` charges for one link. `mixed` is None if no link has two types."""
    best, mix = np.zeros((len(worst_case), 1))[:, 0], np.zeros((len(worst_case), 1), np.int32)[:, 0]
    cost = _single_type(prices, worst_case[:, link], link, best, 0.0)
    if mixed is not None and prices.mix_start[link + 1] - prices.mix_start[link] > 1:
        cost += _mixed_types(prices, worst_case[:, link], link, best, mix)
    return cost


@kernel
def _single_types(prices: Prices, worst_case: Floats) -> tuple:
    best, cost = np.zeros(worst_case.shape), 0.0
    for link in range(len(prices.size)):
        cost = _single_type(prices, worst_case[:, link], link, best[:, link], cost)
    return best, np.zeros(worst_case.shape, np.int32), cost


@inlined
def _single_type(prices: Prices, loads: Floats, link: int, best: Floats, cost: float) -> float:
    """Add to `cost` the link's setup and charges, and its modules if they are of one type."""
    owned, is_open = 0.0, False
    is_single = prices.mix_start[link + 1] - prices.mix_start[link] == 1
    for period in range(len(loads)):
        short = loads[period] * FIT - prices.existing[link]
        if short <= 0:
            continue
        if not is_open:
            cost, is_open = cost + prices.setup[link] * prices.lowest[period], True
        if not prices.size[link]:
            cost += prices.forbidden * (1 + short / prices.unit[link])
        elif is_single:
            best[period] = max(0.0, np.ceil(short / prices.size[link]) - owned)
            owned += best[period]
            cost += best[period] * prices.price[link] * prices.lowest[period]
    return cost


@kernel
def _several_types(prices: Prices, worst_case: Floats, best: Floats, mix: Ints) -> float:
    total = 0.0
    for link in prices.mixed:
        total += _mixed_types(prices, worst_case[:, link], link, best[:, link], mix[:, link])
    return total


@kernel
def _mixed_types(prices: Prices, loads: Floats, link: int, best: Floats, mix: Ints) -> float:
    """A large module bought early can be cheapest, so each period keeps every way of buying that
    no other beats in both cost and capacity. A module that can wait is never bought.
    """
    size, price = prices.size[link], prices.price[link]
    mixes = prices.mixes[prices.mix_start[link] : prices.mix_start[link + 1]]
    ways, first = [(0.0, -prices.existing[link], 0, 0, 0.0)], 0
    for period in range(len(loads)):
        found = ways[:0]  # a heap of (cost, −capacity, the way before, mix, best modules)
        for before in range(first, len(ways)):
            cost, minus_owned = ways[before][:2]
            short = loads[period] * FIT + minus_owned
            for its in range(len(mixes) if short > 0 else 1):
                count = max(0.0, np.ceil((short - mixes[its, 0]) / size))
                added = mixes[its, 0] + count * size
                if added - short < mixes[its, 2]:
                    paid = cost + prices.lowest[period] * (mixes[its, 1] + count * price)
                    heapq.heappush(found, (paid, minus_owned - added, before, its, count))
        first = len(ways)
        while found:
            way = heapq.heappop(found)
            if len(ways) == first or way[1] < ways[-1][1]:
                ways.append(way)
    total = ways[first][0]
    for period in range(len(loads) - 1, -1, -1):
        _, _, first, mix[period], best[period] = ways[first]
    return total
