"""The cheapest purchases for given loads."""

import heapq
from typing import NamedTuple

import numpy as np

from robnd.kernels import kernel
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
def _single_types(prices: Prices, worst_case: Floats) -> tuple:
    """Also the setup costs and the charges of all links."""
    best, cost = np.zeros(worst_case.shape), 0.0
    for link in range(len(prices.size)):
        owned, is_open = 0.0, False
        is_single = prices.mix_start[link + 1] - prices.mix_start[link] == 1
        for period in range(len(worst_case)):
            short = worst_case[period, link] * FIT - prices.existing[link]
            if short <= 0:
                continue
            if not is_open:
                cost, is_open = cost + prices.setup[link] * prices.lowest[period], True
            if not prices.size[link]:
                cost += prices.forbidden * (1 + short / prices.unit[link])
            elif is_single:
                best[period, link] = max(0.0, np.ceil(short / prices.size[link]) - owned)
                owned += best[period, link]
                cost += best[period, link] * prices.price[link] * prices.lowest[period]
    return best, np.zeros(worst_case.shape, np.int32), cost


@kernel
def _several_types(prices: Prices, worst_case: Floats, best: Floats, mix: Ints) -> float:
    """A large module bought early can be cheapest, so each period keeps every way of buying that
    no other beats in both cost and capacity. A module that can wait is never bought.
    """
    total = 0.0
    for link in prices.mixed:
        size, price = prices.size[link], prices.price[link]
        mixes = prices.mixes[prices.mix_start[link] : prices.mix_start[link + 1]]
        ways, first = [(0.0, -prices.existing[link], 0, 0, 0.0)], 0
        for period in range(len(worst_case)):
            found = ways[:0]  # a heap of (cost, −capacity, the way before, mix, best modules)
            for before in range(first, len(ways)):
                cost, minus_owned = ways[before][:2]
                short = worst_case[period, link] * FIT + minus_owned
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
        total += ways[first][0]
        for period in range(len(worst_case) - 1, -1, -1):
            _, _, first, mix[period, link], best[period, link] = ways[first]
    return total
