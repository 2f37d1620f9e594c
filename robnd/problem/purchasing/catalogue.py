"""The ways to buy capacity on one link.

One module type has the best price per unit. Any purchase is some of those and a *mix* of the other
types, and few mixes are worth having: with too many dear modules, the best type does better.
"""

import heapq
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.network import Module

MOST_MIXES = 5000


@dataclass(frozen=True, eq=False)
class Catalogue:
    modules: tuple[Module, ...]  # the types worth buying, the best first; none on a fixed link
    size: Floats  # [types] the load that each carries
    price: Floats  # [types]
    mixes: Floats  # [mixes, types] the count of each; the first mix is empty
    utilisation: float
    most: float  # no load is higher, so an unlimited module needs no more

    def size_of(self, module: Module) -> float:
        return _size_of(self.utilisation, self.most, module)

    def with_prices(self, prices: Mapping[Module, float]) -> "Catalogue":
        """Of these types alone."""
        return catalogue_of(tuple(prices.items()), self.utilisation, self.most)

    def only(self, modules: Collection[Module]) -> "Catalogue":
        offers = zip(self.modules, self.price.tolist(), strict=True)
        return self.with_prices({module: price for module, price in offers if module in modules})

    def purchases(self, most_best: float) -> Floats:
        """[purchases, types] by rising capacity from none: each that is the cheapest for some load.

        None has more than `most_best` of the best type.
        """
        if not self.modules:
            return np.zeros((1, 0))
        best = np.arange(most_best + 1)[:, None] * np.eye(1, len(self.size))
        counts = (best[:, None] + self.mixes).reshape(-1, len(self.size))[1:]
        size = counts @ self.size
        order = np.lexsort((-size, counts @ self.price))
        order = order[size[order] > np.maximum.accumulate(np.append(0, size[order]))[:-1]]
        return np.vstack([0 * self.size, counts[order]])

    def types_for(self, load: float) -> tuple[Module, ...]:
        """Those in the cheapest purchase that carries `load`."""
        best = np.maximum(0, np.ceil((load - self.mixes @ self.size) / self.size[0]))
        mix = np.argmin(self.mixes @ self.price + best * self.price[0])
        counts = best[mix], *self.mixes[mix, 1:]
        return tuple(module for module, count in zip(self.modules, counts, strict=True) if count)


@lru_cache(maxsize=2**14)
def catalogue_of(
    offers: tuple[tuple[Module, float], ...],
    utilisation: float,
    most: float,
    keeps_all: bool = False,
) -> Catalogue:
    """`offers` has each type's price. Where more than the price counts, it `keeps_all` types."""
    size_of = partial(_size_of, utilisation, most)
    price_of = dict(offers)
    ranked = sorted(price_of, key=lambda m: (price_of[m] / size_of(m), -m.capacity))
    size = floats(list(map(size_of, ranked)))
    price = floats(list(map(price_of.__getitem__, ranked)))
    mixes = np.zeros((1, len(ranked)))
    if len(ranked) > 1 and price[0]:
        mixes = _useful_mixes(size, price, most)
    useful = np.flatnonzero(mixes.any(axis=0) | (np.arange(len(ranked)) == 0) | keeps_all)
    kept = tuple(ranked[kind] for kind in useful)
    return Catalogue(
        kept,
        floats(size[useful]),
        floats(price[useful]),
        floats(mixes[:, useful]),
        utilisation,
        most,
    )


def _size_of(utilisation: float, most: float, module: Module) -> float:
    return most if module.capacity == math.inf else module.capacity * utilisation


def _useful_mixes(size: Floats, price: Floats, most: float) -> Floats:
    """By rising price, each mix that carries more than a cheaper one with best modules added."""
    mixes = np.zeros((MOST_MIXES + 1, len(size)))
    carries = np.zeros(len(mixes))
    costs = np.zeros(len(mixes))
    found = 1
    queue = sorted((price[kind], -size[kind], 0, kind) for kind in range(1, len(size)))
    while queue and found < len(mixes):
        cost, minus_size, parent, added = heapq.heappop(queue)
        best = np.floor((cost - costs[:found]) / price[0] + 1e-12)
        if (carries[:found] + best * size[0]).max() >= min(most, -minus_size):
            continue
        carries[found] = -minus_size
        costs[found] = cost
        mixes[found] = mixes[parent]
        mixes[found, added] += 1
        for kind in range(1, len(size)):
            heapq.heappush(queue, (cost + price[kind], minus_size - size[kind], found, kind))
        found += 1
    return mixes[:found]
