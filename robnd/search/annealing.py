"""One round of simulated annealing on a stage's routing. The ramps steepen as it cools."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, index, ints, kernel, span
from robnd.problem.costs import FIT
from robnd.problem.instance import Instance
from robnd.problem.linear_loads import LinearLoad
from robnd.problem.routes import Routes
from robnd.problem.tariff import Tariff
from robnd.problem.worst_case import overestimate
from robnd.search.menu import draw_menu
from robnd.search.moves import NOISE, Heat, try_moves, walk_from
from robnd.search.ramps import Ramps

_COLD_RAMP, _LAST_RAMP = 0.015, 1e-6  # in modules; the closing step sees the true staircase
_HOT_TILT, _COLD_TILT = 0.38, 0.06  # the part of a price that is charged per unit of load
_COOLING = 0.17  # the last temperature over the first
_REACH = 1.4  # in modules of the mean price
_PASSES_PER_STEP, _FEWEST_STEPS, _MOST_STEPS = 4, 8, 60


class Melt(NamedTuple):
    """How a round begins."""

    odds: Floats  # [paths] how often each is tried in one pass
    ramp: Floats  # [lanes] the width of each ramp, in modules
    temperature: float  # in modules of the mean price
    work: int  # paths to price


@dataclass(frozen=True)
class Annealer:
    instance: Instance
    tariff: Tariff
    random: np.random.Generator
    deadline: float

    def cost(self, paths: Ints) -> float:
        return self.tariff.charge(self.instance, paths)

    def anneal(self, start: Ints, melt: Melt) -> Ints:
        if time.monotonic() > self.deadline:
            return start
        instance, routes, paths = self.instance, self.instance.routes, np.array(start)
        menu = draw_menu(routes, len(instance.ends), melt.odds, self.random)
        if not len(menu.paths):
            return start
        ramps, unit = self._ramps, instance.on_lanes(instance.prices.unit)
        noise = self.random.standard_exponential(NOISE) * ramps.scale * melt.temperature
        reach, passes = _REACH * ramps.scale, melt.work // len(melt.odds)
        steps = int(np.clip(passes // _PASSES_PER_STEP, _FEWEST_STEPS, _MOST_STEPS))
        for heat in np.linspace(1, 0, steps):
            if time.monotonic() > self.deadline:
                break
            linear = overestimate(instance, self.tariff.period, ints(paths))
            load, shift = _in_units(routes, linear, unit, paths)
            ramp = melt.ramp**heat * _COLD_RAMP ** (1 - heat) if heat else _LAST_RAMP
            ramps.shape(heat, _COLD_TILT + (_HOT_TILT - _COLD_TILT) * heat, ramp, load)
            walk = walk_from(paths, ramps, shift)
            turn, cooled = int(self.random.integers(2**30)), noise * _COOLING ** (1 - heat)
            try_moves(routes, walk, menu, Heat(cooled, reach), turn, melt.work // steps)
        return ints(paths)

    @cached_property
    def _ramps(self) -> Ramps:
        return Ramps(self.instance, self.tariff)


@kernel
def _in_units(routes: Routes, linear: LinearLoad, unit: Floats, paths: Ints) -> tuple:
    """The lanes' loads under `paths`, and the uses' shifts."""
    load, shift = linear
    scale = FIT / unit
    for use in range(len(shift)):
        shift[use] *= scale[index(routes.use_lane[use])]
    load *= scale
    for path in paths:
        for hop in span(routes.hop_start, path):
            use = index(routes.hop_use[hop])
            load[index(routes.hop_lane[hop])] += shift[use]
            shift[use] = -shift[use]
    return load, shift
