"""An ant's walk: one path for each demand in each period."""

import numpy as np

from robnd.kernels import kernel
from robnd.problem.arrays import Floats, Ints, index
from robnd.problem.instance import Instance

DRAW_UNIT = 2.0**-16


def random_draws(random: np.random.Generator, count: int) -> np.ndarray:
    """Uniform from 0 to 1, in `DRAW_UNIT`. Raw bits cost a fraction of what floats do."""
    return random.bit_generator.random_raw((count + 3) // 4).view(np.uint16)[:count]


def construct_routing(
    instance: Instance, probabilities: Floats, random: np.random.Generator
) -> Ints:
    """A routing, built through the periods in order and the demands by falling volume."""
    order = instance.traffic.by_volume
    draws = random_draws(random, order.size).reshape(order.shape)
    return _walk(instance.own_paths.path_start, order, probabilities, draws)


@kernel
def _walk(path_start: Ints, order: Ints, probabilities: Floats, draws: np.ndarray) -> Ints:
    routing = np.empty(order.shape, np.int32)
    for period in range(len(order)):
        odds = probabilities[period]
        paths = routing[period]
        for step, demand in enumerate(order[period]):
            path = index(path_start[index(demand)])
            last = index(path_start[index(demand + 1)] - 1)
            rest = (draws[period, step] + 0.5) * DRAW_UNIT
            chosen = path
            while path < last:
                rest -= odds[path]
                chosen = index(chosen + (rest >= 0))
                path = index(path + 1)
            paths[index(demand)] = chosen
    return routing
