"""A fixed set of paths for each demand, as flat arrays."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from robnd.kernels.structs import Struct
from robnd.problem.arrays import Flags, Ints, ints, starts
from robnd.problem.graph.candidates import Path
from robnd.problem.graph.paths import Paths, paths_of


class OwnPaths(Struct):
    """A *lane* is what a load is measured on: a link, or one direction of a bidirected link.

    The lanes that lead back are numbered after all links. A *hop* is one lane of one path, and a
    *use* is a lane that some path of a demand takes.
    """

    path_start: Ints  # [demands + 1] each demand's paths, cheapest first
    path_demand: Ints  # [paths]
    hop_start: Ints  # [paths + 1] each path's hops, from source to target
    hop_lane: Ints  # [hops]
    hop_use: Ints  # [hops]
    use_start: Ints  # [demands + 1] each demand's uses
    use_lane: Ints  # [uses]
    use_demand: Ints  # [uses]

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.path_demand, self.hop_start, self.hop_lane)

    @cached_property
    def counts(self) -> Ints:
        """[demands] of their paths."""
        return ints(np.diff(self.path_start))

    @cached_property
    def table_shape(self) -> tuple[int, int]:
        """Of a table with a row for each demand, and a column for each of its paths."""
        return len(self.counts), int(self.counts.max())

    @cached_property
    def _places(self) -> np.ndarray:
        """[paths] in that table."""
        return np.flatnonzero(np.arange(self.table_shape[1]) < self.counts[:, None])

    def by_demand(self, per_path: np.ndarray, fill: float = 0) -> np.ndarray:
        """[…, demands, candidates] from […, paths], with `fill` where a demand has fewer."""
        table = np.full((*per_path.shape[:-1], *self.table_shape), fill, per_path.dtype)
        for row, own in zip(
            table.reshape(-1, math.prod(self.table_shape)), np.atleast_2d(per_path), strict=True
        ):
            row[self._places] = own
        return table

    def by_path(self, table: np.ndarray) -> np.ndarray:
        """The reverse of `by_demand`."""
        return table.reshape(*table.shape[:-2], -1).take(self._places, axis=-1)


def flatten(options: Sequence[Sequence[Path]], lanes: int) -> OwnPaths:
    """Lay out each demand's paths."""
    paths = list(chain.from_iterable(options))
    path_demand = ints(np.repeat(np.arange(len(options)), list(map(len, options))))
    return own_paths_of(paths_of(path_demand, paths), lanes)


def own_paths_of(paths: Paths, lanes: int) -> OwnPaths:
    """The paths are in the order of their demands, each of which has one at least."""
    hop_demand = np.repeat(paths.path_demand.astype(np.int64), np.diff(paths.hop_start))
    uses, hop_use = np.unique(hop_demand * lanes + paths.hop_lane, return_inverse=True)
    use_demand, use_lane = np.divmod(uses, lanes)
    return OwnPaths(
        starts(np.bincount(paths.path_demand)),
        paths.path_demand,
        paths.hop_start,
        paths.hop_lane,
        hop_use=ints(hop_use),
        use_start=starts(np.bincount(use_demand)),
        use_lane=ints(use_lane),
        use_demand=ints(use_demand),
    )


def sum_along_paths(own_paths: OwnPaths, per_lane: np.ndarray) -> np.ndarray:
    return np.add.reduceat(per_lane[own_paths.hop_lane], own_paths.hop_start[:-1])


def touching(own_paths: OwnPaths | Paths, lanes: Flags) -> Flags:
    """[paths] those that take one of the `lanes`."""
    return np.logical_or.reduceat(lanes[own_paths.hop_lane], own_paths.hop_start[:-1])


def cheapest_of(own_paths: OwnPaths, per_path: np.ndarray) -> np.ndarray:
    """[demands] each one's first path with the lowest value."""
    return np.lexsort((per_path, own_paths.path_demand))[own_paths.path_start[:-1]]


def usage_of(own_paths: OwnPaths, shares: np.ndarray) -> np.ndarray:
    """[uses] the share of the demand that takes the link, from the shares of the paths."""
    return np.bincount(own_paths.hop_use, np.repeat(shares, np.diff(own_paths.hop_start)))
