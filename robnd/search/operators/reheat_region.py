"""Heats one region of the network, and anneals it."""

import numpy as np

from robnd.problem.arrays import Ints
from robnd.problem.routing.routes import touching
from robnd.search.annealing.annealer import RoundStart, tries_of_each_path
from robnd.search.operators.operator import OperatorInput

_FROZEN_ODDS = 0.25  # for a demand that has no path through the region
_FEW_PATHS = 400  # with no more, the temperature is doubled up to so many times:
_MOST_DOUBLINGS = 5
_FROZEN_RAMP = 0.05  # outside the region, in modules of load


def reheat_region(at: OperatorInput) -> Ints:
    return at.annealer.anneal(at.current_paths, round_start_of(at))


def round_start_of(at: OperatorInput) -> RoundStart:
    annealer, tuning = at.annealer, at.annealer.tuning.annealing
    routes, random = annealer.instance.routes, annealer.random
    touches = touching(routes, at.region)
    near = np.logical_or.reduceat(touches, routes.path_start[:-1])[routes.path_demand]
    odds, hottest = at.path_odds, 1
    if len(near) <= _FEW_PATHS:  # it has rounds to spare for long detours and for more heat
        odds, hottest = odds ** (1 - random.random()), _MOST_DOUBLINGS
    return RoundStart(
        tries_per_path=tries_of_each_path(odds * np.where(near, 1, _FROZEN_ODDS)),
        ramp_widths=np.where(at.region, tuning.hot_ramp, _FROZEN_RAMP),
        temperature=tuning.round_temperature
        * annealer.temperature_factor
        * 2 ** random.uniform(-1, hottest),
        paths_to_price=annealer.tuning.ants.round_effort * len(near),
    )
