"""Takes over another plan's paths in one region, and anneals that."""

from dataclasses import replace

import numpy as np

from robnd.problem.arrays import Ints, ints
from robnd.problem.routing.routes import touching
from robnd.search.operators.operator import Operator, Round
from robnd.search.operators.reheat_region import reheat_region
from robnd.tuning import TUNING


def crossover(at: Round) -> Ints:
    touches = touching(at.annealer.instance.routes, at.region)
    crossed = ints(np.where(touches[at.paths] | touches[at.mate], at.mate, at.paths))
    return reheat_region(replace(at, paths=crossed))


CROSSOVER = Operator("crossover", TUNING.ants.crossover, crossover)
