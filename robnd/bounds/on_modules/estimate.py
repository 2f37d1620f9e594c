"""A first bound over all paths, without a solver: no unit of load is carried below its price."""

import time

import numpy as np

from robnd.bounds.on_modules.stage_traffic import StageTraffic
from robnd.problem.arrays import Floats
from robnd.problem.graph.states import NO_FAILURE
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.problem.purchasing.price_table import least_unit_costs

_GAMES = 20


class PricedLengths:
    """Lengths [lanes] that come to no more than each link's price of a unit of capacity."""

    def __init__(self, instance: Instance, stage: Stage) -> None:
        by_link = least_unit_costs(instance.price_table, stage.period, stage.periods)
        self._price = instance.on_lanes(by_link)
        self.existing = instance.on_lanes(instance.existing(stage.period))
        self.directions = len(self._price) // len(by_link)

    def first(self) -> Floats:
        return self._price * (self.existing == 0) / self.directions

    def best_for(self, load: Floats) -> Floats:
        """The whole price on each link's busier lane, unless that has capacity left."""
        busier = load.reshape(self.directions, -1).argmax(axis=0)
        is_busier = (np.arange(self.directions)[:, None] == busier).ravel()
        return self._price * is_busier * (load >= self.existing)


def quick_bound(instance: Instance, stage: Stage, seconds: float) -> tuple[float, Floats]:
    """With the length of each lane. One that has capacity left gets less than its price."""
    traffic = StageTraffic(instance, stage.period)
    deadline = time.monotonic() + seconds
    priced = PricedLengths(instance, stage)
    length = priced.first()
    best = 0.0, length
    carried = np.zeros(len(length))
    for game in range(1, _GAMES + 1):
        found = traffic.distances(length * instance.load_weight(NO_FAILURE), fees=True)
        if (value := traffic.volume @ found.distance - length @ priced.existing) > best[0]:
            best = float(value), length
        if (priced.directions == 1 and not priced.existing.any()) or time.monotonic() > deadline:
            break
        carried += (found.group_load.sum(axis=0) - carried) / game
        length = length + (priced.best_for(carried) - length) / (game + 1)
    return best
