"""The metric inequalities that have been found for one stage, before any rounding."""

from typing import NamedTuple

import numpy as np

from robnd.bounds.on_modules.in_failures.failure_traffic import FailureTraffic
from robnd.problem.arrays import Floats, Ints


class Inequalities(NamedTuple):
    lengths: np.ndarray  # [cuts, lanes] whole numbers, and 0 on a lane that is down
    states: Ints  # [cuts]
    totals: Floats  # [cuts, 2] as `FailureTraffic.least_totals` has them

    def subset(self, rows: np.ndarray) -> "Inequalities":
        return Inequalities(*(column[rows] for column in self))

    def joined(self, other: "Inequalities") -> "Inequalities":
        columns: list[tuple[np.ndarray, np.ndarray]] = list(zip(self, other, strict=True))
        return Inequalities._make(map(np.concatenate, columns))


class InequalityPool:
    def __init__(self, traffic: FailureTraffic, inequalities: Inequalities | None) -> None:
        self._traffic = traffic
        none = np.zeros((0, traffic.is_up.shape[1]), np.int16), np.zeros(0, np.int32)
        self.keep(inequalities or Inequalities(*none, np.zeros((0, 2))))

    def keep(self, inequalities: Inequalities) -> None:
        """These alone."""
        self.inequalities = inequalities
        self._numbers = {
            key: n for n, key in enumerate(_keys(inequalities.lengths, inequalities.states))
        }

    def add(self, lengths: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Return their numbers in the pool, each once."""
        lengths = (np.round(lengths) * self._traffic.is_up[states]).astype(np.int16)
        keys = _keys(lengths, states)
        new = []
        for row, key in enumerate(keys):
            if key not in self._numbers:
                self._numbers[key] = len(self._numbers)
                new.append(row)
        lengths = lengths[new]
        states = states[new].astype(np.int32)
        self.inequalities = self.inequalities.joined(
            Inequalities(lengths, states, self._traffic.least_totals(lengths, states))
        )
        return np.unique([self._numbers[key] for key in keys]).astype(int)


def _keys(lengths: np.ndarray, states: np.ndarray) -> list[tuple[bytes, int]]:
    return [(row.tobytes(), int(state)) for row, state in zip(lengths, states, strict=True)]
