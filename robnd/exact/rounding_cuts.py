"""Cuts on one lane that follow from modules being whole."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from robnd.exact.supply import Supply
from robnd.problem.arrays import Floats

_SAFETY = 1e-6  # taken off a load before it is rounded up
_LEAST_VIOLATION, _GATES_PER_LANE, _DIVISORS = 0.02, 12, 3


class Row(NamedTuple):
    """Σ weights · made[uses] − Σ counts · in place[variables] ≤ upper."""

    uses: np.ndarray
    weights: Floats
    variables: np.ndarray
    counts: Floats
    upper: float


def rounded(sizes: Floats, load: Floats) -> tuple[Floats, Floats, Floats]:
    """Mixed-integer rounding: sizes · n + s ≥ load gives counts · n + s / rest ≥ least."""
    load = load * (1 - 1e-9) - _SAFETY
    least = np.ceil(load)
    rest = np.maximum(load - least + 1, 1e-12)
    return np.floor(sizes) + np.minimum(1, sizes % 1 / rest[..., None]), rest, least


def rounding_cuts(
    use_lane: np.ndarray, supply: Supply, weight: Floats, made: Floats, in_place: Floats
) -> Iterator[Row]:
    """Violated rows. `weight` [uses] must never overstate a lane's worst case."""
    order = np.lexsort((-weight, -made.round(6), use_lane))
    order = order[made[order] > 1e-6]
    bounds = np.searchsorted(use_lane[order], np.arange(len(supply.existing) + 1))
    for lane, existing in enumerate(supply.existing):
        uses = order[bounds[lane] : bounds[lane + 1]]
        gates, _ = _row_of(supply.gate, lane)
        needs_module = weight[uses] > existing + 1e-9
        lacks_module = made[uses] > in_place[gates].sum() + _LEAST_VIOLATION
        for use in uses[needs_module & lacks_module][:_GATES_PER_LANE]:
            yield Row(np.array([use]), np.ones(1), gates, np.ones(len(gates)), 0.0)

        variables, sizes = _row_of(supply.capacity, lane)
        load, unmade = np.cumsum(weight[uses]), np.cumsum(weight[uses] * (1 - made[uses]))
        for divisor in _some(sizes) if len(uses) else ():
            # If the first k uses were made in full, their load would need whole modules.
            counts, rest, least = rounded(sizes / divisor, (load - existing) / divisor)
            violation = least - counts @ in_place[variables] - unmade / divisor / rest
            violation *= least > 0
            k = np.argmax(violation * np.sqrt(rest) * (rest > 1e-4))
            if violation[k] > _LEAST_VIOLATION and rest[k] > 1e-4:
                weights = weight[uses[: k + 1]] / divisor / rest[k]
                yield Row(uses[: k + 1], weights, variables, counts[k], weights.sum() - least[k])


def _row_of(matrix: Any, row: int) -> tuple[np.ndarray, Floats]:
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[entries], matrix.data[entries]


def _some(sizes: Floats) -> Floats:
    spread = np.linspace(0, len(sizes) - 1, min(len(sizes), _DIVISORS))
    return np.sort(sizes)[spread.round().astype(int)]
