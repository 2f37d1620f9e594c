"""The states of an instance by name, and when a load overflows in one."""

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.graph.states import listed_states
from robnd.problem.instance import Instance

FITS = 1 + 1e-9  # a load may pass its capacity by this factor, which rounding can explain


def state_names(instance: Instance) -> list[str | None]:
    return [None, *map(str, listed_states(instance.network, instance.scenario.failures)[1:])]


def is_overflow(loads: Floats, room: Floats) -> np.ndarray:
    """Beyond what rounding can explain."""
    return loads > room * FITS + 1e-12 * loads.max()
