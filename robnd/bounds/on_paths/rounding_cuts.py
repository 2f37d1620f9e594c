"""Cuts on one lane that follow from modules being whole."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from robnd.bounds.rounding import mixed_integer_rounding
from robnd.mip.supply import Supply
from robnd.problem.arrays import Floats

_LEAST_VIOLATION = 0.02
_GATES_PER_LANE = 12
_DIVISORS = 3


class LaneCut(NamedTuple):
    """Σ weights · made[uses] − Σ counts · in place[variables] ≤ upper."""

    uses: np.ndarray
    weights: Floats
    variables: np.ndarray
    counts: Floats
    upper: float


def rounding_cuts(
    use_lane: np.ndarray, supply: Supply, weight: Floats, usage: Floats, in_place: Floats
) -> Iterator[LaneCut]:
    """Violated rows. `weight` [uses] must never overstate a lane's worst case."""
    order = np.lexsort((-weight, -usage.round(6), use_lane))
    order = order[usage[order] > 1e-6]
    bounds = np.searchsorted(use_lane[order], np.arange(len(supply.existing) + 1))
    for lane, existing in enumerate(supply.existing):
        uses = order[bounds[lane] : bounds[lane + 1]]
        module_columns, _ = _row_of(supply.has_module, lane)
        needs_module = weight[uses] > existing + 1e-9
        lacks_module = usage[uses] > in_place[module_columns].sum() + _LEAST_VIOLATION
        for use in uses[needs_module & lacks_module][:_GATES_PER_LANE]:
            yield LaneCut(
                np.array([use]), np.ones(1), module_columns, np.ones(len(module_columns)), 0.0
            )

        if not len(uses):
            continue
        variables, sizes = _row_of(supply.capacity, lane)
        load = np.cumsum(weight[uses])
        unused = np.cumsum(weight[uses] * (1 - usage[uses]))
        for divisor in _spread_sample(sizes):
            # If the first k uses were made in full, their load would need whole modules.
            counts, rest, least = mixed_integer_rounding(
                sizes / divisor, (load - existing) / divisor
            )
            violation = least - counts @ in_place[variables] - unused / divisor / rest
            violation *= least > 0
            k = np.argmax(violation * np.sqrt(rest) * (rest > 1e-4))
            if violation[k] > _LEAST_VIOLATION and rest[k] > 1e-4:
                weights = weight[uses[: k + 1]] / divisor / rest[k]
                yield LaneCut(
                    uses[: k + 1], weights, variables, counts[k], weights.sum() - least[k]
                )


def _row_of(matrix: Any, row: int) -> tuple[np.ndarray, Floats]:
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[entries], matrix.data[entries]


def _spread_sample(sizes: Floats) -> Floats:
    spread = np.linspace(0, len(sizes) - 1, min(len(sizes), _DIVISORS))
    return np.sort(sizes)[spread.round().astype(int)]
