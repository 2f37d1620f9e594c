"""Takes over another plan's paths in one region, and anneals that."""

from dataclasses import replace

import numpy as np

from robnd.problem.arrays import Ints, ints
from robnd.problem.routing.routes import touching
from robnd.search.operators.operator import OperatorInput
from robnd.search.operators.reheat_region import reheat_region


def crossover(at: OperatorInput) -> Ints:
    touches = touching(at.annealer.instance.routes, at.region)
    crossed = ints(
        np.where(
            touches[at.current_paths] | touches[at.mate_paths], at.mate_paths, at.current_paths
        )
    )
    return reheat_region(replace(at, current_paths=crossed))
