"""Mixed-integer rounding of an inequality on whole modules.

From sizes · n + s ≥ load follows counts · n + s / rest ≥ least. The two formulas take arrays as
well as numbers, so that kernels can compile them too.
"""

from typing import Any

import numpy as np

from robnd.problem.arrays import Floats

SAFETY = 1e-6  # taken off a load before it is rounded up


def rounded_load(load: Any) -> tuple[Any, Any]:
    """`rest` and `least`."""
    safe = load * (1 - 1e-9) - SAFETY
    least = np.ceil(safe)
    return np.maximum(safe - least + 1, 1e-12), least


def rounded_size(size: Any, rest: Any) -> Any:
    """Its entry of `counts`."""
    return np.floor(size) + np.minimum(1.0, (size - np.floor(size)) / rest)


def mixed_integer_rounding(sizes: Floats, load: Floats) -> tuple[Floats, Floats, Floats]:
    """`counts`, `rest` and `least`, for each entry of `load`."""
    rest, least = rounded_load(load)
    return rounded_size(sizes, rest[..., None]), rest, least
