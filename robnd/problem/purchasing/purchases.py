"""The cheapest purchases for given loads, and what any purchases cost and carry."""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import allocating_helper, inlined, kernel
from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.purchasing.irregular import buy_on_any_terms
from robnd.problem.purchasing.price_table import FIT, PriceTable
from robnd.problem.purchasing.terms import Terms

Counts = NDArray[np.int64]  # [periods, links, types] the modules that enter service
_NO_LINKS = ints([])


class Purchases(NamedTuple):
    counts: Counts
    cost: float  # with setup costs
    may_fall_short: bool


class Market(NamedTuple):
    """The first arguments of the kernels. Where one is None, its part of them is not compiled."""

    table: PriceTable
    mixed: Ints | None  # the links that have a choice of types
    terms: Terms | None  # if any link is irregular


def cheapest_purchases(market: Market, needs: Floats) -> Purchases:
    """For `needs` [periods, links], as far as they can be met."""
    count, _, cost, falls_short = _buy(*market, _NO_LINKS, needs)
    return Purchases(count, cost, falls_short)


def link_costs(market: Market, links: np.ndarray, needs: Floats) -> Floats:
    """[cases] of the cheapest purchases for `needs` [periods, cases], each on one of `links`."""
    return _buy(*market, ints(links), needs)[1]


def given_purchases(table: PriceTable, terms: Terms, count: Counts) -> Purchases:
    """A module that cannot be had costs ∞."""
    period, link, kind = count.nonzero()
    cost = count[period, link, kind] @ table.cost[link, kind, period]
    built, first = first_orders(terms, count)
    return Purchases(count, float(cost + table.setup[built, first].sum()), True)


def first_orders(terms: Terms, count: Counts) -> tuple[np.ndarray, np.ndarray]:
    """The links that buy anything, and the period in which each first pays."""
    period, link, kind = count.nonzero()
    first = np.full(count.shape[1], len(count))
    np.minimum.at(first, link, period - terms.lead_time[link, kind])
    built = np.flatnonzero(first < len(count))
    return built, first[built]


def capacities(table: PriceTable, count: Counts) -> Floats:
    """[periods, links] the load that each may carry."""
    is_open = np.arange(len(count))[:, None] <= table.last_open
    return table.existing.T + (count * table.size).sum(axis=2).cumsum(axis=0) * is_open


@allocating_helper
def link_cost(
    table: PriceTable, mixed: Ints | None, terms: Terms | None, needs: Floats, link: int
) -> float:
    """Of one link's cheapest purchases, or ∞."""
    count = np.zeros((len(needs), 1, table.size.shape[1]), np.int64)[:, 0]
    if terms is not None and terms.is_irregular[link]:
        cost, falls_short = buy_on_any_terms(table, terms, needs[:, link], link, count)
    else:
        cost, falls_short = _single_type(table, needs[:, link], link, count)
        if mixed is not None and table.mix_start[link + 1] - table.mix_start[link] > 1:
            cost += _mixed_types(table, needs[:, link], link, count)
    return np.inf if falls_short else cost


@kernel
def _buy(
    table: PriceTable, mixed: Ints | None, terms: Terms | None, links: Ints, needs: Floats
) -> tuple:
    """Without `links`, the columns of `needs` are all links in turn."""
    periods, cases = needs.shape
    count = np.zeros((periods, cases, table.size.shape[1]), np.int64)
    costs = np.empty(cases)
    total = 0.0
    any_short = False
    for case in range(cases):
        link = links[case] if len(links) else case
        if terms is not None and terms.is_irregular[link]:
            cost, falls_short = buy_on_any_terms(table, terms, needs[:, case], link, count[:, case])
        else:
            cost, falls_short = _single_type(table, needs[:, case], link, count[:, case])
            if mixed is not None and table.mix_start[link + 1] - table.mix_start[link] > 1:
                cost += _mixed_types(table, needs[:, case], link, count[:, case])
        costs[case] = np.inf if falls_short else cost
        total = total + cost
        any_short |= falls_short
    return count, costs, total, any_short


@inlined
def _single_type(table: PriceTable, needs: Floats, link: int, count: Counts) -> tuple:
    """The cost of the link's setup, and of its modules if they are of one type."""
    cost = 0.0
    owned = 0.0
    is_set_up = False
    size = table.size[link, 0]
    is_single = table.mix_start[link + 1] - table.mix_start[link] == 1
    for period in range(len(needs)):
        short = needs[period] * FIT - table.existing[link, period]
        if short > 0 and size:
            when = table.cheapest_period[link, 0, period]
            cost = cost + table.setup[link, when] * (not is_set_up)
            is_set_up = True
            added = max(0.0, np.ceil(short / size) - owned) * is_single
            count[when, 0] += np.int64(added)
            owned = owned + added
            cost = cost + added * table.cost[link, 0, when]
        is_set_up |= short > 0
    return cost, is_set_up and not size


@allocating_helper
def _mixed_types(table: PriceTable, needs: Floats, link: int, count: Counts) -> float:
    """A large module bought early can be cheapest, so each period keeps every way of buying that
    no other beats in both cost and capacity. A module that can wait is never bought.
    """
    size = table.size[link]
    when = table.cheapest_period[link]
    mixes = table.mixes[table.mix_start[link] : table.mix_start[link + 1]]
    ways = [(0.0, 0.0, 0, 0, 0.0)]
    first = 0
    for period in range(len(needs)):
        found = ways[:0]  # a heap of (cost, −capacity, the way before, mix, best modules)
        best_cost = table.cost[link, 0, when[0, period]]
        for mix in range(len(mixes)):
            mix_size, mix_cost, smallest = _mix_in(table, link, mixes[mix], period)
            for before in range(first, len(ways)):
                cost, minus_owned = ways[before][:2]
                short = needs[period] * FIT - table.existing[link, period] + minus_owned
                best = max(0.0, np.ceil((short - mix_size) / size[0]))
                added = mix_size + best * size[0]
                if added - short < smallest:
                    paid = cost + (mix_cost + best * best_cost)
                    heapq.heappush(found, (paid, minus_owned - added, before, mix, best))
        first = len(ways)
        while found:
            way = heapq.heappop(found)
            if len(ways) == first or way[1] < ways[-1][1]:
                ways.append(way)
    total = ways[first][0]
    for period in range(len(needs) - 1, -1, -1):
        _, _, first, mix, best = ways[first]
        for kind in range(len(size)):
            count[when[kind, period], kind] += np.int64(mixes[mix, kind] if kind else best)
    return total


@inlined
def _mix_in(table: PriceTable, link: int, mix: Floats, period: int) -> tuple[float, float, float]:
    """Its size, its cost, and the size of its smallest module."""
    size = 0.0
    cost = 0.0
    smallest = np.inf
    for kind in range(1, len(mix)):
        if mix[kind]:
            size += mix[kind] * table.size[link, kind]
            cost += mix[kind] * table.cost[link, kind, table.cheapest_period[link, kind, period]]
            smallest = min(smallest, table.size[link, kind])
    return size, cost, smallest
