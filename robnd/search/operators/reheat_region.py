"""Heats one region of the network, and anneals it."""

import numpy as np

from robnd.problem.arrays import Ints
from robnd.problem.routing.routes import touching
from robnd.search.annealing.annealer import Reheat, odds_per_pass
from robnd.search.operators.operator import Operator, Round
from robnd.tuning import TUNING


def reheat_region(at: Round) -> Ints:
    return at.annealer.anneal(at.paths, reheat_of(at))


def reheat_of(at: Round) -> Reheat:
    annealer, tuning = at.annealer, TUNING.annealing
    routes, random = annealer.instance.routes, annealer.random
    touches = touching(routes, at.region)
    near = np.logical_or.reduceat(touches, routes.path_start[:-1])[routes.path_demand]
    odds, hottest = at.odds, 1
    if len(near) <= tuning.few_paths:  # it has rounds to spare for long detours and for more heat
        odds, hottest = odds ** (1 - random.random()), tuning.hottest
    return Reheat(
        odds=odds_per_pass(odds * np.where(near, 1, tuning.frozen_odds)),
        ramp=np.where(at.region, tuning.hot_ramp, tuning.frozen_ramp),
        temperature=tuning.round_heat * annealer.coarseness * 2 ** random.uniform(-1, hottest),
        work=TUNING.ants.round_effort * len(near),
    )


REHEAT_REGION = Operator("reheat_region", 1, reheat_region)
