"""The cheapest purchases of a link with a ceiling, with dates, or with any prices by period."""

import heapq

import numpy as np

from robnd.kernels import allocating_helper
from robnd.problem.arrays import Floats
from robnd.problem.purchasing.price_table import FIT, PriceTable
from robnd.problem.purchasing.terms import Terms

_SAME = 1e-9  # in smallest modules: capacities that differ less are one


@allocating_helper
def buy_on_any_terms(
    table: PriceTable, terms: Terms, needs: Floats, link: int, count: np.ndarray
) -> tuple[float, bool]:
    """Fill in `count` [periods, types]. Return its cost, and whether it falls short.

    A *way* is some purchases, with their capacity and the period of their first order, in which
    the setup is paid. Each period extends the ways so far module by module, cheapest first. Of
    those with one first order, a way is kept if it has more capacity than all cheaper ones. Under
    a ceiling, less capacity can be better, so it is kept if it has another.
    """
    periods = len(needs)
    size = table.size[link]
    setup = table.setup[link]
    top = 0.0
    grain = np.inf
    for period in range(periods):
        top = max(top, needs[period] * FIT - table.existing[link, period])
    for one in size:
        grain = min(grain, one * _SAME if one else np.inf)
    has_ceiling = terms.room[link, 0] < np.inf
    falls_short = False
    # Each has its cost, minus its capacity, its first order, the way before, and the last module:
    ways = [(0.0, -0.0, periods, -1, 0, 0)]
    alive = [0]
    for period in range(periods):
        heap = [(ways[way][0], ways[way][1], ways[way][2], way, -1, period) for way in alive]
        heapq.heapify(heap)
        highest = np.full(periods + 1, -1.0)
        seen = {(-1, -1.0)}
        alive = alive[:0]
        while heap:
            found = heapq.heappop(heap)
            cost = found[0]
            owned = -found[1]
            first = found[2]
            number = found[3]
            key = first, np.rint(owned / grain)
            if key in seen if has_ceiling else owned <= highest[first]:
                continue
            highest[first] = max(highest[first], owned)
            seen.add(key)
            if found[4] >= 0:
                number = len(ways)
                ways.append(found)
            alive.append(number)
            if owned >= top:
                continue
            for kind in range(len(size)):
                paid = cost + table.cost[link, kind, period]
                more = owned + size[kind]
                if paid < np.inf and more * (1 - _SAME) <= terms.room[link, period]:
                    order = min(first, period - terms.lead_time[link, kind]) if setup[0] else first
                    heapq.heappush(heap, (paid, -more, order, number, kind, period))
        short = needs[period] * FIT - table.existing[link, period]
        most = highest.max() * terms.is_open[link, period]
        falls_short |= short > most
        alive = [way for way in alive if -ways[way][1] >= min(short, most)]
    least = np.inf
    best = 0
    for way in alive:
        cost, first = ways[way][0], ways[way][2]
        if (cost + setup[first] if first < periods else cost) < least:
            least = cost + setup[first] if first < periods else cost
            best = way
    while best:
        _, _, _, best, kind, period = ways[best]
        count[period, kind] += 1
    return least, falls_short
