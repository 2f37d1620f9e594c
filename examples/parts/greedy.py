"""An ant: put some demands back, largest first, where they add least and the trail is strong."""

import numpy as np

import robnd


def greedy_ant(instance, colony, rng):
    arrays, parent = instance.arrays, colony.parent
    volume, size = arrays.volume[-1], np.maximum(arrays.module_capacity[:, 0], 1e-9)
    is_moved = rng.random(len(volume)) < (0.05 if parent else 1)
    paths = list(parent.routing[-1]) if parent else [()] * len(volume)
    load = (parent.needed[-1] if parent else 0) - arrays.existing[-1]
    for demand in np.flatnonzero(is_moved):
        load[list(paths[demand])] -= volume[demand]
    for demand in sorted(np.flatnonzero(is_moved), key=lambda demand: -volume[demand]):
        modules = np.ceil((load + volume[demand]) / size) - np.ceil(load / size)
        price = arrays.unit_price * (modules * size + volume[demand])
        added = np.array([price[list(path)].sum() for path in arrays.candidates[demand]])
        paths[demand] = arrays.candidates[demand][
            np.argmin(added / colony.trail(-1, demand) ** 0.05)
        ]
        load[list(paths[demand])] += volume[demand]
    plan = robnd.evaluate(instance, [paths] * len(arrays.volume))
    return parent if parent and parent.is_robust and parent.cost < plan.cost else plan
