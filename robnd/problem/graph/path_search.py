"""All that a search for one demand's paths reads, and the rows to which it writes them."""

import numpy as np

from robnd.kernels import helper, inlined
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, whole
from robnd.problem.graph.admissible import Admissible
from robnd.problem.graph.arcs import Graph, Scratch
from robnd.problem.graph.paths import PathPool, Paths, paths_in_rows
from robnd.problem.graph.shortest import DELAY_FIT, along, limited_path
from robnd.problem.graph.states import States


class PathSearch(Struct):
    graph: Graph
    states: States
    admissible: Admissible
    own_paths: Paths  # those of the instance
    own_start: Ints  # [demands + 1] each one's among them
    scratch: Scratch


class DemandPaths(Struct):
    """Each demand's working path and backups, written out. Their order is their *rank*."""

    lanes: Ints  # [demands, ranks, most hops]
    hops: Ints  # [demands, ranks] 0 where there is no such path

    @classmethod
    def empty(cls, demands: int, ranks: int, most_hops: int) -> "DemandPaths":
        lanes = np.zeros((demands, ranks, most_hops), np.int32)
        return cls(lanes, np.zeros((demands, ranks), np.int32))

    def copy(self) -> "DemandPaths":
        return DemandPaths(self.lanes.copy(), self.hops.copy())

    def write(self, paths: Paths, path_ids: np.ndarray) -> None:
        """`path_ids` [demands, ranks] are numbers in `paths`, or −1."""
        taken = paths.take(path_ids[path_ids >= 0])
        self.hops[:] = 0
        self.hops[path_ids >= 0] = np.diff(taken.hop_start)
        self.lanes[np.arange(self.lanes.shape[2]) < self.hops[..., None]] = taken.hop_lane

    def add_to(self, pool: PathPool) -> np.ndarray:
        """[demands, ranks] their numbers in `pool`, or −1."""
        is_path = self.hops > 0
        paths = paths_in_rows(is_path.nonzero()[0], self.lanes[is_path], self.hops[is_path])
        path_ids = np.full(self.hops.shape, -1, np.int32)
        path_ids[is_path] = pool.add(paths)
        return path_ids


@inlined
def path_of(paths: DemandPaths, demand: int, rank: int) -> Ints:
    return paths.lanes[demand, rank, : paths.hops[demand, rank]]


@helper
def write_path(lanes: Ints, row: Ints) -> int:
    """Return its hops."""
    for hop in range(len(lanes)):
        row[hop] = lanes[hop]
    return len(lanes)


@helper
def copy_paths(source: DemandPaths, row: int, target: DemandPaths, demand: int) -> None:
    """From that row of `source`."""
    for rank in range(source.hops.shape[1]):
        target.hops[demand, rank] = source.hops[row, rank]
        for hop in range(source.hops[row, rank]):
            target.lanes[demand, rank, hop] = source.lanes[row, rank, hop]


@helper
def ends_of(search: PathSearch, demand: int) -> tuple[int, int]:
    return whole(search.admissible.ends[demand, 0]), whole(search.admissible.ends[demand, 1])


@helper
def is_within_limits(search: PathSearch, demand: int, path: Ints, hops: int) -> bool:
    """Of its hops and its delay."""
    if hops > search.admissible.max_hops[demand]:
        return False
    return along(search.graph.delay, path, hops) <= search.admissible.max_delay[demand] * DELAY_FIT


@helper
def cheapest_within_limits(search: PathSearch, cost: Floats, demand: int, path: Ints) -> int:
    """Write the lanes to `path`, and return how many they are."""
    limits = whole(search.admissible.max_hops[demand]), search.admissible.max_delay[demand]
    return limited_path(search.graph, cost, ends_of(search, demand), limits, search.scratch, path)
