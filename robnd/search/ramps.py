"""A link's cost with each step of its staircase smoothed into a ramp."""

from typing import Any

import numpy as np

from robnd.problem.arrays import inlined

# One record per link, so that pricing a hop touches one cache line.
RAMP = np.dtype(
    [
        ("load", float),  # in modules
        ("cost", float),  # of that load, on the ramps
        ("price", float),  # these three as in `Tariff`
        ("ceiling", float),
        ("surcharge", float),
        ("steepness", float),  # 1 is the linear relaxation, infinity the true staircase
        ("tilt", float),  # a price per unit of load, which keeps idle room free for others
        ("spare", float),
    ]
)


@inlined
def ramp_cost(link: Any, load: float) -> float:
    whole = np.floor(load)
    modules = whole + min(1.0, (load - whole) * link.steepness)
    excess = max(0.0, modules - link.ceiling)
    return link.price * modules + link.surcharge * excess + link.tilt * load
