"""An ant's walk: one path for each demand in each period."""

import numpy as np

from robnd.problem.arrays import Floats, Ints, index, kernel, span
from robnd.problem.instance import Instance


def construct(instance: Instance, probabilities: Floats, random: np.random.Generator) -> Ints:
    """A routing, built through the periods in order and the demands by falling volume."""
    order = instance.traffic.by_volume
    return _walk(instance.routes.path_start, order, probabilities, random.random(order.shape))


@kernel
def _walk(path_start: Ints, order: Ints, probabilities: Floats, draws: Floats) -> Ints:
    routing = np.empty(order.shape, np.int32)
    for period in range(len(order)):
        odds, paths = probabilities[period], routing[period]
        for step, demand in enumerate(order[period]):
            rest, passed = draws[period, step], 0
            for path in span(path_start, demand):
                rest -= odds[path]
                passed += rest >= 0
            first, end = path_start[index(demand)], path_start[index(demand + 1)]
            paths[index(demand)] = min(first + passed, end - 1)
    return routing
