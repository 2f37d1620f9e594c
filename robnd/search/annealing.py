"""One round of simulated annealing on a stage's routing. The ramps steepen as it cools."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, index, ints, kernel, span
from robnd.problem.costs import FIT
from robnd.problem.instance import Instance
from robnd.problem.linear_loads import LinearLoad, overestimate
from robnd.problem.routes import Routes
from robnd.problem.stages import Tariff, modules_needed
from robnd.search.menu import draw_menu
from robnd.search.moves import NOISE, Heat, try_moves, walk_from
from robnd.search.ramps import RAMP

_COLD_RAMP, _LAST_RAMP = 0.015, 1e-6  # in modules; the closing step sees the true staircase
_HOT_TILT, _COLD_TILT = 0.38, 0.06  # the part of a price that is charged per unit of load
_COOLING = 0.17  # the last temperature over the first
_REACH = 1.4  # in modules of the mean price
_PASSES_PER_STEP, _FEWEST_STEPS, _MOST_STEPS = 4, 8, 60


class Melt(NamedTuple):
    """How a round begins."""

    odds: Floats  # [paths] how often each is tried in one pass
    ramp: Floats  # [links] the width of each ramp, in modules
    temperature: float  # in modules of the mean price
    work: int  # paths to price


@dataclass(frozen=True)
class Annealer:
    instance: Instance
    period: int
    tariff: Tariff
    random: np.random.Generator
    deadline: float

    def cost(self, paths: Ints) -> float:
        return self.tariff.charge(modules_needed(self.instance, self.period, paths))

    def anneal(self, start: Ints, melt: Melt) -> Ints:
        if time.monotonic() > self.deadline:
            return start
        routes, tariff, paths = self.instance.routes, self.tariff, np.array(start)
        menu = draw_menu(routes, len(tariff.price), melt.odds, self.random)
        if not len(menu.paths):
            return start
        links = np.zeros(len(tariff.price), RAMP)
        links["ceiling"], links["surcharge"] = np.minimum(tariff.ceiling, 1e300), tariff.surcharge
        noise = self.random.standard_exponential(NOISE) * tariff.price.mean() * melt.temperature
        reach, passes = _REACH * tariff.price.mean(), melt.work // len(melt.odds)
        steps = int(np.clip(passes // _PASSES_PER_STEP, _FEWEST_STEPS, _MOST_STEPS))
        for heat in np.linspace(1, 0, steps):
            if time.monotonic() > self.deadline:
                break
            tilt = _COLD_TILT + (_HOT_TILT - _COLD_TILT) * heat
            links["price"], links["tilt"] = tariff.price * (1 - tilt), tariff.price * tilt
            ramp = melt.ramp**heat * _COLD_RAMP ** (1 - heat) if heat else _LAST_RAMP
            links["steepness"] = 1 / ramp
            load = overestimate(routes, self.instance.traffic, self.period, ints(paths))
            links["load"], shift = _in_modules(routes, load, self.instance.prices.capacity, paths)
            walk = walk_from(paths, links, shift)
            turn, cooled = int(self.random.integers(2**30)), noise * _COOLING ** (1 - heat)
            try_moves(routes, walk, menu, Heat(cooled, reach), turn, melt.work // steps)
        return ints(paths)


@kernel
def _in_modules(routes: Routes, linear: LinearLoad, capacity: Floats, paths: Ints) -> tuple:
    """The links' loads under `paths`, and the uses' shifts."""
    load, shift = linear
    scale = FIT / capacity
    for use in range(len(shift)):
        shift[use] *= scale[index(routes.use_link[use])]
    load *= scale
    for path in paths:
        for hop in span(routes.hop_start, path):
            use = index(routes.hop_use[hop])
            load[index(routes.hop_link[hop])] += shift[use]
            shift[use] = -shift[use]
    return load, shift
