"""Rounds an inequality on whole modules."""

import numpy as np

from robnd.problem.arrays import Floats

_SAFETY = 1e-6  # taken off a load before it is rounded up


def mixed_integer_rounding(sizes: Floats, load: Floats) -> tuple[Floats, Floats, Floats]:
    """Mixed-integer rounding: sizes · n + s ≥ load gives counts · n + s / rest ≥ least."""
    load = load * (1 - 1e-9) - _SAFETY
    least = np.ceil(load)
    rest = np.maximum(load - least + 1, 1e-12)
    return np.floor(sizes) + np.minimum(1, sizes % 1 / rest[..., None]), rest, least
