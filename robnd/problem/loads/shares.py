"""The share of each demand on each lane in every state, which is all that a routing says."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.problem.arrays import Ints, ints


class Shares(NamedTuple):
    """A row for each demand, in their order, and then one for each demand that a failure moves.

    Those are by state and demand. A demand whose row is empty is lost.
    """

    rows: sparse.csr_array  # [rows, lanes]
    state: Ints  # [rows]
    demand: Ints  # [rows]

    @classmethod
    def of(cls, rows: sparse.csr_array, state: np.ndarray, demand: np.ndarray) -> "Shares":
        """From rows in any order."""
        order = np.lexsort((demand, state))
        return cls(rows[order], ints(state[order]), ints(demand[order]))

    @property
    def is_lost(self) -> np.ndarray:
        """[rows]."""
        return np.diff(self.rows.indptr) == 0

    def in_state(self, state: int) -> tuple[Ints, sparse.csr_array]:
        """The demands that have a row in it, and those rows."""
        first, end = np.searchsorted(self.state, [state, state + 1])
        return self.demand[first:end], self.rows[first:end]

    def row_numbers(self, state: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """Of the rows that hold for these demands in these states."""
        width = np.int64(self.demand.max() + 1)
        known = self.state * width + self.demand
        wanted = state * width + demand
        at = np.searchsorted(known, wanted) % len(known)
        return np.where(known[at] == wanted, at, demand)
