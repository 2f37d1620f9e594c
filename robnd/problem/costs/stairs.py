"""What a link's load costs in one period on its own: a staircase that repeats at its top."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import inlined, kernel
from robnd.problem.arrays import Floats, floats, index, starts
from robnd.problem.costs.catalogue import Catalogue
from robnd.problem.costs.prices import Prices
from robnd.problem.costs.purchases import FIT

# Loads are in the link's unit.
FLIGHT = np.dtype(
    [
        ("existing", float),
        ("most", float),
        ("top", float),  # beyond this load, the steps repeat with each best module
        ("size", float),
        ("each", float),  # the price of the best module
        ("first", np.uint32),  # its rows in `steps`
        ("last", np.uint32),
    ]
)
_OVERFLOW_STEP = 0.05  # of a fixed link's capacity; more overflow costs more, to guide a search


class Stairs(NamedTuple):
    flights: NDArray  # [links] of `FLIGHT`
    steps: Floats  # [steps, 2] a load beyond the existing capacity, and its price with setup
    unit: Floats  # [links]

    def money(self, loads: Floats) -> Floats:
        """[links] the price of what each needs for its load."""
        return _money(self.flights, self.steps, loads * FIT / self.unit)


def stairs_of(prices: Prices, offers: Sequence[Catalogue]) -> Stairs:
    flights, rows = np.zeros(len(offers), FLIGHT), []
    for link, offer in enumerate(offers):
        if offer.modules:
            steps = _steps(offer) / (prices.unit[link], 1)
            size, each = offer.size[0] / prices.unit[link], offer.price[0]
        else:
            size, each = _OVERFLOW_STEP, prices.forbidden
            steps = np.outer(range(4), (size, each))
        steps[1:, 1] += prices.setup[link]
        rows.append(steps)
        flights[link] = 0, 0, steps[-1, 0], size, each, 0, 0
    flights["existing"], flights["most"] = prices.existing / prices.unit, prices.most / prices.unit
    bounds = starts(list(map(len, rows)))
    flights["first"], flights["last"] = bounds[:-1], bounds[1:] - 1
    flights.flags.writeable = False
    return Stairs(flights, floats(np.concatenate(rows)), prices.unit)


@inlined
def step_at(flight: Any, steps: Floats, load: float) -> tuple[float, float, float, float]:
    """The step that `load` is on: the loads between which it lies, and the prices there."""
    if load <= flight.existing:
        return -1e100, flight.existing, 0.0, 0.0
    repeats = max(0.0, np.ceil((load - flight.existing - flight.top) / flight.size))
    start, paid = flight.existing + repeats * flight.size, repeats * flight.each
    below, above = flight.first, flight.last
    while above - below > 1:
        middle = index((below + above) >> 1)
        if start + steps[middle, 0] < load:
            below = middle
        else:
            above = middle
    return (
        start + steps[below, 0],
        start + steps[above, 0],
        paid + steps[below, 1],
        paid + steps[above, 1],
    )


@kernel
def _money(flights: NDArray, steps: Floats, loads: Floats) -> Floats:
    money = np.empty(len(loads))
    for link in range(len(loads)):
        money[link] = step_at(flights[link], steps, loads[link])[3]
    return money


@lru_cache(maxsize=2**14)
def _steps(offer: Catalogue) -> Floats:
    """Far enough that the last best module's width repeats for ever."""
    size, price = offer.mixes @ offer.size, offer.mixes @ offer.price
    repeats = np.ceil(size.max() / offer.size[0]) + 3
    best = np.arange(repeats + 1)[:, None]
    size, price = (size + best * offer.size[0]).ravel(), (price + best * offer.price[0]).ravel()
    order = np.lexsort((-size, price))
    order = order[size[order] > np.maximum.accumulate(np.append(0, size[order]))[:-1]]
    order = order[: np.searchsorted(size[order], (repeats - 1) * offer.size[0] * FIT) + 1]
    return floats([(0, 0), *zip(size[order], price[order], strict=True)])
