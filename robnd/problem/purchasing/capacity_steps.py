"""What a link's load costs in one period on its own: steps that repeat from some load on."""

from collections import deque
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import inlined, kernel
from robnd.problem.arrays import Floats, floats, index, starts
from robnd.problem.purchasing.catalogue import Catalogue
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.purchasing.prices import Prices

# Loads are in the link's unit.
STEP_RANGE = np.dtype(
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


class CapacitySteps(NamedTuple):
    step_ranges: NDArray  # [links] of `STEP_RANGE`
    steps: Floats  # [steps, 2] a load beyond the existing capacity, and its price with setup
    unit: Floats  # [links]

    def capacity_cost(self, loads: Floats) -> Floats:
        """[links] the price of what each needs for its load."""
        return _steps_at(self.step_ranges, self.steps, loads * FIT / self.unit)[2]

    def capacities_near(self, loads: Floats, below: int, above: int) -> Floats:
        """[links, steps] rising: what each load needs, and so many steps before and after it."""
        found = deque([_steps_at(self.step_ranges, self.steps, loads * FIT / self.unit)[1]])
        for _ in range(below):
            lower = _steps_at(self.step_ranges, self.steps, found[0] * FIT)[0]
            found.appendleft(np.maximum(lower, self.step_ranges["existing"]))
        for _ in range(above):
            found.append(_steps_at(self.step_ranges, self.steps, found[-1] / FIT + 1e-9)[1])
        return np.column_stack(found) * self.unit[:, None]


def capacity_steps_of(
    prices: Prices, catalogues: Sequence[Catalogue], existing: Floats, room: Floats
) -> CapacitySteps:
    """No more than `room` [links] may be bought, and each step beyond costs the penalty."""
    step_ranges = np.zeros(len(catalogues), STEP_RANGE)
    rows = []
    for link, catalogue in enumerate(catalogues):
        if catalogue.modules and room[link] == np.inf:
            steps = _steps(catalogue) / (prices.unit[link], 1)
            size = catalogue.size[0] / prices.unit[link]
            each = catalogue.price[0]
        else:
            size = _OVERFLOW_STEP
            each = prices.penalty
            steps = _steps_within(catalogue, room[link]) / (prices.unit[link], 1)
            steps = np.vstack([steps, steps[-1] + np.outer(range(1, 4), (size, each))])
        steps[1:, 1] += prices.setup[link]
        rows.append(steps)
        step_ranges[link] = 0, 0, steps[-1, 0], size, each, 0, 0
    step_ranges["existing"] = existing / prices.unit
    step_ranges["most"] = prices.most / prices.unit
    bounds = starts(list(map(len, rows)))
    step_ranges["first"] = bounds[:-1]
    step_ranges["last"] = bounds[1:] - 1
    step_ranges.flags.writeable = False
    return CapacitySteps(step_ranges, floats(np.concatenate(rows)), prices.unit)


@inlined
def step_at(step_range: Any, steps: Floats, load: float) -> tuple[float, float, float, float]:
    """The step that `load` is on: the loads between which it lies, and the prices there."""
    if load <= step_range.existing:
        return -1e100, step_range.existing, 0.0, 0.0
    repeats = max(0.0, np.ceil((load - step_range.existing - step_range.top) / step_range.size))
    start = step_range.existing + repeats * step_range.size
    paid = repeats * step_range.each
    below = step_range.first
    above = step_range.last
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
def _steps_at(step_ranges: NDArray, steps: Floats, loads: Floats) -> Floats:
    """[3, links] the loads between which each step lies, and its price."""
    found = np.empty((3, len(loads)))
    for link in range(len(loads)):
        found[0, link], found[1, link], _, found[2, link] = step_at(
            step_ranges[link], steps, loads[link]
        )
    return found


@lru_cache(maxsize=2**14)
def _steps(catalogue: Catalogue) -> Floats:
    """Far enough that the last best module's width repeats for ever."""
    repeats = np.ceil((catalogue.mixes @ catalogue.size).max() / catalogue.size[0]) + 3
    counts = catalogue.purchases(repeats)
    size = counts @ catalogue.size
    price = counts @ catalogue.price
    last = np.searchsorted(size, (repeats - 1) * catalogue.size[0] * FIT)
    return floats(np.column_stack([size, price])[: last + 1])


@lru_cache(maxsize=2**14)
def _steps_within(catalogue: Catalogue, room: float) -> Floats:
    """Dear types may fill a ceiling further than the best one does, so all are tried."""
    steps = np.zeros((1, 2))
    for size, price in zip(catalogue.size, catalogue.price, strict=True):
        counts = np.arange(int(room / size / FIT) + 1)
        steps = (steps[:, None] + np.outer(counts, (size, price))).reshape(-1, 2)
        steps = steps[steps[:, 0] * FIT <= room]
        steps = steps[np.lexsort((-steps[:, 0], steps[:, 1]))]
        steps = steps[np.unique(steps[:, 0], return_index=True)[1]]  # the cheapest of each capacity
    is_undercut = steps[:-1, 1] >= np.minimum.accumulate(steps[::-1, 1])[::-1][1:]
    return floats(steps[np.append(~is_undercut, True) | (steps[:, 0] == 0)])
