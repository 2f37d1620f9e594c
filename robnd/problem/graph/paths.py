"""Lists of paths as flat arrays, and a pool in which each path has one number."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.kernels import helper, inlined
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Ints, ints, starts

_MIX = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9)


class Paths(Struct):
    path_demand: Ints  # [paths]
    hop_start: Ints  # [paths + 1] each path's hops, from source to target
    hop_lane: Ints  # [hops]

    def take(self, numbers: np.ndarray) -> "Paths":
        first = self.hop_start[numbers]
        start = starts(lengths := self.hop_start[numbers + 1] - first)
        hops = np.repeat(first - start[:-1], lengths) + np.arange(start[-1])
        return Paths(ints(self.path_demand[numbers]), start, ints(self.hop_lane[hops]))

    def joined(self, more: "Paths") -> "Paths":
        if not len(more.path_demand):
            return self
        return Paths(
            ints(np.append(self.path_demand, more.path_demand)),
            ints(np.append(self.hop_start, self.hop_start[-1] + more.hop_start[1:])),
            ints(np.append(self.hop_lane, more.hop_lane)),
        )

    def lanes(self, path: int) -> Ints:
        return self.hop_lane[self.hop_start[path] : self.hop_start[path + 1]]

    def fingerprints(self) -> np.ndarray:
        """[paths] 64 bits that tell each from all others. A simple path is known by its lanes."""
        if not len(self.path_demand):
            return np.zeros(0, np.uint64)
        lanes = np.add.reduceat(_mixed(2 * self.hop_lane + 1), self.hop_start[:-1])
        return lanes + _mixed(2 * self.path_demand + 2)


NO_PATHS = Paths(ints([]), ints([0]), ints([]))


@inlined
def lanes_on(paths: Paths, path: int) -> Ints:
    """No lanes for the path −1."""
    return paths.hop_lane[paths.hop_start[max(path, 0)] : paths.hop_start[path + 1]]


@helper
def are_same(lanes: Ints, other: Ints) -> bool:
    is_same = len(lanes) == len(other)
    for hop in range(min(len(lanes), len(other))):
        is_same &= lanes[hop] == other[hop]
    return is_same


def paths_of(demands: np.ndarray, lanes: Sequence[Sequence[int]]) -> Paths:
    hops = np.fromiter(chain.from_iterable(lanes), np.int32)
    return Paths(ints(demands), starts(list(map(len, lanes))), ints(hops))


def paths_in_rows(demands: np.ndarray, lanes: Ints, hops: Ints) -> Paths:
    """From `lanes` [paths, most hops], whose rows are filled as far as `hops` says."""
    return Paths(
        ints(demands), starts(hops), ints(lanes[np.arange(lanes.shape[1]) < hops[:, None]])
    )


def with_ranks(path_ids: np.ndarray, ranks: int) -> np.ndarray:
    """With its last axis cut to that length, or filled up with −1."""
    shape = *path_ids.shape[:-1], max(0, ranks - path_ids.shape[-1])
    return np.concatenate([path_ids[..., :ranks], np.full(shape, -1, path_ids.dtype)], axis=-1)


def on_lanes(paths: Paths, path_ids: np.ndarray, lanes: int) -> sparse.csr_array:
    """[rows, lanes] 1 where any of a row's paths in `path_ids` [rows, ranks] takes the lane."""
    some = paths.take(path_ids[path_ids >= 0])
    rows = np.repeat((path_ids >= 0).nonzero()[0], np.diff(some.hop_start))
    found = sparse.csr_array((np.ones(len(rows)), (rows, some.hop_lane)), (len(path_ids), lanes))
    found.data[:] = 1
    return found


class PathIndex(NamedTuple):
    """Finds a path's number."""

    fingerprints: np.ndarray  # ascending
    numbers: np.ndarray

    @classmethod
    def of(cls, fingerprints: np.ndarray, first: int = 0) -> "PathIndex":
        order = np.argsort(fingerprints)
        return cls(fingerprints[order], order + first)

    def find(self, fingerprints: np.ndarray) -> np.ndarray:
        """−1 for a path that it does not have."""
        if not len(self.numbers):
            return np.full(len(fingerprints), -1)
        at = np.searchsorted(self.fingerprints, fingerprints) % len(self.numbers)
        return np.where(self.fingerprints[at] == fingerprints, self.numbers[at], -1)


class PathPool:
    """An instance's own paths, and after them those that are added."""

    def __init__(self, own: Paths, own_index: PathIndex) -> None:
        self.paths = own
        self._own = len(own.path_demand)
        self._own_index = own_index
        self._fingerprints = np.zeros(0, np.uint64)

    @property
    def added(self) -> Paths:
        return self.paths.take(np.arange(self._own, len(self.paths.path_demand)))

    def add(self, paths: Paths) -> np.ndarray:
        """Return their numbers."""
        prints = paths.fingerprints()
        added = PathIndex.of(self._fingerprints, self._own)
        numbers = np.maximum(self._own_index.find(prints), added.find(prints))
        unknown = np.flatnonzero(numbers < 0)
        new, first, which = np.unique(prints[unknown], return_index=True, return_inverse=True)
        numbers[unknown] = len(self.paths.path_demand) + which
        self.paths = self.paths.joined(paths.take(unknown[first]))
        self._fingerprints = np.append(self._fingerprints, new)
        return numbers

    def adopt(self, found: Paths, numbers: np.ndarray) -> np.ndarray:
        """`numbers` count through the own paths and then `found`. Return them as this pool's."""
        numbers = np.array(numbers, np.int32)
        is_found = numbers >= self._own
        numbers[is_found] = self.add(found)[numbers[is_found] - self._own]
        return numbers

    def release(self, numbers: np.ndarray) -> tuple[Paths, np.ndarray]:
        """The reverse of `adopt`, with no more paths than `numbers` name."""
        numbers = np.array(numbers, np.int32)
        is_found = numbers >= self._own
        used, which = np.unique(numbers[is_found], return_inverse=True)
        numbers[is_found] = self._own + which
        return self.paths.take(used), numbers


def _mixed(values: np.ndarray) -> np.ndarray:
    mixed = values.astype(np.uint64)
    for factor in _MIX:
        mixed *= factor
        mixed ^= mixed >> np.uint64(31)
    return mixed
