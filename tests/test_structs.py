"""Structs, which rest on numba's interface for extensions."""

import pickle
from typing import Any

import numba
import numpy as np

from robnd.kernels.structs import Struct, record


class Inner(Struct):
    table: np.ndarray
    factor: float


class Outer(Struct):
    inner: Inner
    row: int
    is_negated: bool
    totals: Any


@numba.njit
def add_row(outer):
    for value in outer.inner.table[outer.row, :, 1]:
        outer.totals.total += value * outer.inner.factor * (-1 if outer.is_negated else 1)
        outer.totals.count += 1


def outer_with(table):
    return Outer(Inner(table, 2), 1, True, record(total=0.0, count=0))


def test_a_kernel_reads_nested_fields_and_writes_to_a_record():
    outer = outer_with(np.arange(12, dtype=np.int32).reshape(2, 3, 2))
    add_row(outer)
    assert (outer.totals.total, outer.totals.count) == (-2 * (7 + 9 + 11), 3)


def test_a_copy_from_another_process_points_to_its_own_arrays():
    outer = outer_with(np.ones((2, 3, 2), np.int32))
    add_row(outer)
    copy = pickle.loads(pickle.dumps(outer))
    outer.inner.table[:] = 0
    add_row(copy)
    assert (copy.totals.total, outer.totals.total) == (-12, -6)
