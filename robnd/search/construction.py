"""An ant's walk: one path for each demand in each period."""

import numpy as np

from robnd.problem.arrays import Floats, Ints, kernel
from robnd.problem.instance import Instance


def construct(instance: Instance, probabilities: Floats, random: np.random.Generator) -> Ints:
    """A routing, built through the periods in order and the demands by falling volume."""
    order = instance.traffic.by_volume
    return _walk(instance.routes.path_start, order, probabilities, random.random(order.shape))


@kernel
def _walk(path_start: Ints, order: Ints, probabilities: Floats, draws: Floats) -> Ints:
    routing = np.empty(order.shape, np.int32)
    for period in range(len(order)):
        for step, demand in enumerate(order[period]):
            path, rest = path_start[demand], draws[period, step]
            for passed in range(path_start[demand], path_start[demand + 1] - 1):
                rest -= probabilities[period, passed]
                path += rest >= 0
            routing[period, demand] = path
    return routing
