"""Keeps numbers that a solver cannot tell from 0 out of its programs.

Such a number can make a solver "prove" a false bound. Every variable is at least 0, so each can be
changed in the direction that only admits more solutions, or makes them cheaper.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from robnd.mip.program import Program, Rows
from robnd.problem.arrays import Floats

_LEAST_IN_LP = 1e-6
_LEAST_IN_MIP = 1e-5  # of the largest entry in a row: ten times the tolerance
_LEAST_COST = 1e-8  # of the largest


def weakened(program: Program) -> Program:
    """A relaxation that equals `program` unless that spans many powers of ten."""
    share = _LEAST_IN_MIP if program.integer.any() else _LEAST_IN_LP
    matrix, lower, upper = weakened_rows(
        program.matrix, program.row_lower, program.row_upper, share
    )
    cost = np.where(program.cost < _LEAST_COST * program.cost.max(), 0, program.cost)
    return replace(program, cost=cost, matrix=matrix, row_lower=lower, row_upper=upper)


def weakened_cuts(rows: Rows) -> Rows:
    """For a program with whole variables."""
    upper = np.full(len(rows.lower), np.inf)
    return Rows(*weakened_rows(*rows, upper, _LEAST_IN_MIP)[:2])


def weakened_rows(
    matrix: sparse.csr_array, lower: Floats, upper: Floats, share: float = _LEAST_IN_LP
) -> tuple[sparse.csr_array, Floats, Floats]:
    """An entry that is too small is dropped if it takes room, and enlarged if it makes room.

    Rows with two sides hold ones alone. A side too near 0 moves away in the same manner.
    """
    row = np.repeat(np.arange(len(upper)), np.diff(matrix.indptr))
    sides = np.where(np.isfinite(upper), upper, np.where(np.isfinite(lower), lower, 0))
    largest = np.abs(sides) / 10
    np.maximum.at(largest, row, np.abs(matrix.data))
    least = share * np.maximum(largest, 1)
    sign = np.where(np.isfinite(upper), 1, -1)

    def moved(values: Floats, least: Floats, sign: np.ndarray) -> Floats:
        is_small = (np.abs(values) < least) & (values != 0)
        return np.where(is_small, np.where(values * sign > 0, 0, -sign * least), values)

    data = moved(matrix.data, least[row], sign[row])
    found = sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape, copy=True)
    found.eliminate_zeros()
    return (
        found,
        moved(lower, least, np.ones(len(least))),
        moved(upper, least, -np.ones(len(least))),
    )
