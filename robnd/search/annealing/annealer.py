"""One round of simulated annealing on a stage's routing. The ramps steepen as it cools."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robnd.kernels import kernel
from robnd.problem.arrays import Floats, Ints, index, ints, span
from robnd.problem.graph.own_paths import OwnPaths
from robnd.problem.instance import Instance
from robnd.problem.loads.linear import LinearLoad, overestimate
from robnd.problem.periods.period_costs import PeriodCosts
from robnd.problem.purchasing.price_table import FIT
from robnd.search.annealing.move_list import draw_moves
from robnd.search.annealing.moves import ALLOWED_RISE_COUNT, Acceptance, state_from, try_moves
from robnd.search.annealing.ramps import Ramps
from robnd.search.neighbourhoods import heat_for_demands
from robnd.tuning import Tuning

_LAST_RAMP = 1e-6  # in modules; the closing step sees the true staircase
_PASSES_PER_STEP = 4  # through the moves, at one temperature
_MOST_RISE_IN_CHAIN = 1.4  # how much dearer a chain of moves may make a plan on the way
_CHAIN_BREADTH = 12  # exits that are priced at each step of a chain
_COLD_RAMP = 0.015  # at the end of a round
_HOT_LINEAR_COST_SHARE = 0.38  # the part of a price that is charged per unit of load
_COLD_LINEAR_COST_SHARE = 0.06
_FEWEST_STEPS = 8
_MOST_STEPS = 60
_TRIES_PER_PATH = 2  # in one pass through the moves, on average


class RoundStart(NamedTuple):
    """How a round begins."""

    tries_per_path: Floats  # [paths] how often each is tried in one pass
    ramp_widths: Floats  # [lanes] the width of each ramp, in modules
    temperature: float  # in modules of the mean price
    paths_to_price: int  # paths to price


@dataclass(frozen=True)
class Annealer:
    instance: Instance
    period_costs: PeriodCosts
    random: np.random.Generator
    deadline: float
    tuning: Tuning

    def stage_cost_of(self, paths: Ints) -> float:
        return self.period_costs.charge(self.instance, paths)

    def anneal(self, start: Ints, round_start: RoundStart) -> Ints:
        if time.monotonic() > self.deadline:
            return start
        instance = self.instance
        own_paths = self.instance.own_paths
        paths = np.array(start)
        moves = draw_moves(own_paths, len(instance.ends), round_start.tries_per_path, self.random)
        if not len(moves.paths_to_try):
            return start
        tuning = self.tuning.annealing
        ramps = self._ramps
        unit = instance.on_lanes(instance.prices.unit)
        allowed_rises = (
            self.random.standard_exponential(ALLOWED_RISE_COUNT)
            * ramps.scale
            * round_start.temperature
        )
        chain_limit = _MOST_RISE_IN_CHAIN * ramps.scale
        passes = round_start.paths_to_price // len(round_start.tries_per_path)
        steps = int(np.clip(passes // _PASSES_PER_STEP, _FEWEST_STEPS, _MOST_STEPS))
        for heat in np.linspace(1, 0, steps):
            if time.monotonic() > self.deadline:
                break
            linear = overestimate(instance, self.period_costs.period, ints(paths))
            load, shift = _in_units(own_paths, linear, unit, paths)
            ramp = round_start.ramp_widths**heat * _COLD_RAMP ** (1 - heat) if heat else _LAST_RAMP
            ramps.set_for_cooling_step(
                heat,
                _COLD_LINEAR_COST_SHARE + (_HOT_LINEAR_COST_SHARE - _COLD_LINEAR_COST_SHARE) * heat,
                ramp,
                load,
            )
            state = state_from(paths, ramps, shift, tuning.chain_depth)
            turn = int(self.random.integers(2**30))
            cooled = allowed_rises * tuning.cooling ** (1 - heat)
            try_moves(
                own_paths,
                state,
                moves,
                Acceptance(cooled, chain_limit, _CHAIN_BREADTH),
                turn,
                round_start.paths_to_price // steps,
            )
        return ints(paths)

    @cached_property
    def temperature_factor(self) -> float:
        return heat_for_demands(self.instance, self.period_costs.period)

    @cached_property
    def _ramps(self) -> Ramps:
        return Ramps(self.instance, self.period_costs)


def tries_of_each_path(odds: Floats) -> Floats:
    return odds * (_TRIES_PER_PATH * len(odds) / (odds.sum() or 1))


@kernel
def _in_units(own_paths: OwnPaths, linear: LinearLoad, unit: Floats, paths: Ints) -> tuple:
    """The lanes' loads under `paths`, and the uses' shifts."""
    load, shift = linear
    scale = FIT / unit
    for use in range(len(shift)):
        shift[use] *= scale[index(own_paths.use_lane[use])]
    load *= scale
    for path in paths:
        for hop in span(own_paths.hop_start, path):
            use = index(own_paths.hop_use[hop])
            load[index(own_paths.hop_lane[hop])] += shift[use]
            shift[use] = -shift[use]
    return load, shift
