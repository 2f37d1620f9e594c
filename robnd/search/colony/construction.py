"""An ant's walk: one path for each demand in each period."""

import numpy as np

from robnd.kernels import kernel
from robnd.problem.arrays import Floats, Ints, index
from robnd.problem.instance import Instance

DRAW_UNIT = 2.0**-16


def random_draws(random: np.random.Generator, count: int) -> np.ndarray:
    """Uniform from 0 to 1, in `DRAW_UNIT`. Raw bits cost a fraction of what floats do."""
    return random.bit_generator.random_raw((count + 3) // 4).view(np.uint16)[:count]


def draw_choices(instance: Instance, odds: Floats, random: np.random.Generator) -> Ints:
    """[periods, demands] a candidate for each, by its `odds` [periods, demands, candidates].

    It goes through the periods in order, and through the demands by falling volume.
    """
    order = instance.traffic.by_volume
    draws = random_draws(random, order.size).reshape(order.shape)
    return _walk(instance.own_paths.counts, order, odds, draws)


@kernel
def _walk(counts: Ints, order: Ints, odds: Floats, draws: np.ndarray) -> Ints:
    choices = np.zeros(order.shape, np.int32)
    for period in range(len(order)):
        for step, demand in enumerate(order[period]):
            rest = (draws[period, step] + 0.5) * DRAW_UNIT
            chosen = 0
            for candidate in range(index(counts[index(demand)] - 1)):
                rest -= odds[period, index(demand), candidate]
                chosen += rest >= 0
            choices[period, index(demand)] = chosen
    return choices
