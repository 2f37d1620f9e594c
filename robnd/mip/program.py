"""A mixed-integer program as sparse arrays that any solver takes, and what a solver returns."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from robnd.problem.arrays import Flags, Floats, starts

Status = Literal["optimal", "limit", "infeasible"]


@dataclass(frozen=True)
class Program:
    """Minimise cost · x with row_lower ≤ matrix · x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0  # a constant cost, which the solvers do not see
    blocks: tuple["Block", ...] = ()  # of the variables, in turn

    @property
    def cost_unit(self) -> float:
        """Tolerances are absolute, so the solvers get costs in a unit that they are made for."""
        return float(self.cost.max()) / 1000 or 1.0

    def with_rows(self, rows: "Rows") -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows.matrix], "csr"),
            row_lower=np.append(self.row_lower, rows.lower),
            row_upper=np.append(self.row_upper, np.full(len(rows.lower), np.inf)),
        )

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))


class Block(NamedTuple):
    """A run of variables of one kind."""

    name: str
    size: int
    keys: dict[str, ArrayLike]  # by a letter, the number that each has of a period, link or such


def variable_names(program: Program) -> Iterator[str]:
    """Such as path_t0_d12_c3. A variable without keys has its own number."""
    first = 0
    for name, size, keys in program.blocks:
        keys = keys or {"": np.arange(first, first + size)}
        for numbers in zip(*(np.broadcast_to(own, size) for own in keys.values()), strict=True):
            yield "_".join([name, *map("{}{}".format, keys, numbers)])
        first += size


class Rows(NamedTuple):
    """matrix · x ≥ lower."""

    matrix: sparse.csr_array
    lower: Floats


@dataclass(frozen=True)
class SolverLimits:
    seconds: float = math.inf
    nodes: int | None = None
    gap: float = 1e-7
    bound_only: bool = False  # spend no time on finding solutions
    start: Floats | None = None  # a solution to start from; NaN where the solver shall fill it in
    cutoff: float = math.inf  # no dearer solution is wanted, and the bound may stop here
    # The rows that a point violates, which is a solution (True) or that of a node (False):
    separate: Callable[[Floats, bool], Rows] | None = None
    node_separation_share: float = 0.2  # the most of the time that goes to that at nodes


@dataclass(frozen=True)
class Solution:
    status: Status
    values: Floats | None  # the best solution found
    bound: float  # no solution of this program is cheaper

    @property
    def finite_bound(self) -> float:
        """Where a robust plan is known, "infeasible" can only be numerical trouble."""
        return 0.0 if self.status == "infeasible" else self.bound


@dataclass(frozen=True)
class LpOptimum:
    """An optimum of a linear program."""

    value: float
    values: Floats  # [variables]
    duals: Floats  # [rows]


class SolverUnavailable(Exception):
    """The solver cannot take this program; the message says why."""


class SolverError(Exception):
    """The solver has failed on this program."""


class ProgramBuilder:
    def __init__(self) -> None:
        self._columns: list[np.ndarray] = []
        self._rows: list[np.ndarray] = []
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._blocks: list[Block] = []
        self._width = self.height = 0
        self.offset = 0.0

    def columns(
        self,
        name: str,
        cost: ArrayLike,
        upper: ArrayLike = np.inf,
        *,
        integer: bool,
        **keys: ArrayLike,
    ) -> np.ndarray:
        """Add a variable from 0 up for each entry of `cost`, and return their numbers.

        The `keys` go into their names.
        """
        self._columns.append(np.stack(np.broadcast_arrays(cost, 0.0, upper, float(integer))))
        self._blocks.append(Block(name, np.size(cost), keys))
        first = self._width
        self._width = self._width + np.size(cost)
        return np.arange(first, self._width)

    def rows(
        self,
        *terms: tuple[sparse.sparray, np.ndarray],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add lower ≤ Σ matrix · variables ≤ upper, summed over the (matrix, variables) terms."""
        for matrix, variables in terms:
            block = sparse.coo_array(matrix)
            self._entries.append((block.data, block.row + self.height, variables[block.col]))
        count = terms[0][0].shape[0]
        self._rows.append(np.stack([np.broadcast_to(side, count) for side in (lower, upper)]))
        self.height += count

    def program(self) -> Program:
        if not self._width:  # a solver says nothing about a program without variables
            self.columns("unused", [0.0], 0, integer=False)
        cost, lower, upper, integer = np.hstack(self._columns)
        data, row, column = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((data, (row, column)), (self.height, self._width), dtype=float)
        matrix.eliminate_zeros()
        low, high = np.hstack(self._rows, dtype=float)
        return Program(
            cost, lower, upper, integer > 0, matrix, low, high, self.offset, tuple(self._blocks)
        )


def picker(columns: np.ndarray, width: int, values: ArrayLike = 1.0) -> sparse.csr_array:
    """The matrix whose row i has one entry, `values[i]`, at `columns[i]`."""
    count = len(columns)
    data = np.array(np.broadcast_to(values, count), float)
    return sparse.csr_array((data, columns, np.arange(count + 1)), (count, width))


def diagonal(values: np.ndarray) -> sparse.csr_array:
    return picker(np.arange(len(values)), len(values), values)


def row_matrix(columns: Sequence, values: Sequence, width: int) -> sparse.csr_array:
    """From each row's columns, and its values there."""
    entries = np.concatenate(values), np.concatenate(columns), starts(list(map(len, columns)))
    return sparse.csr_array(entries, (len(columns), width), copy=True)
