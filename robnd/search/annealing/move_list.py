"""The moves on offer to one round of annealing."""

from typing import NamedTuple

import numpy as np

from robnd.kernels import kernel
from robnd.problem.arrays import Floats, Ints, index, span
from robnd.problem.graph.own_paths import OwnPaths


class MoveList(NamedTuple):
    paths_to_try: Ints  # to be tried in turn; a path is here as often as it deserves a try
    exit_start: Ints  # [lanes + 1] each lane's exits: the paths that take a demand off it
    exit_path: Ints  # [exits]
    exit_use: Ints  # [exits] the use that the path ends


def draw_moves(
    own_paths: OwnPaths, lanes: int, odds: Floats, random: np.random.Generator
) -> MoveList:
    """Offer each path `odds` times on average."""
    copies = (odds + random.random(len(odds))).astype(np.int32)
    offered = np.flatnonzero(copies).astype(np.int32)
    paths = random.permutation(np.repeat(offered, copies[offered]))
    return MoveList(paths, *_exits(own_paths, lanes, random.permutation(offered)))


@kernel
def _exits(own_paths: OwnPaths, lanes: int, offered: Ints) -> tuple:
    room = 0
    for path in offered:
        room += len(span(own_paths.use_start, own_paths.path_demand[path]))
    paths = np.empty(room, np.int32)
    uses = np.empty(room, np.int32)
    found = 0
    made_by = np.full(len(own_paths.use_lane), -1, np.int32)
    start = np.zeros(lanes + 2, np.int32)
    for path in offered:
        for hop in span(own_paths.hop_start, path):
            made_by[index(own_paths.hop_use[hop])] = path
        for use in span(own_paths.use_start, own_paths.path_demand[path]):
            paths[found] = path
            uses[found] = use
            found += made_by[use] != path
            start[index(own_paths.use_lane[use] + 2)] += made_by[use] != path
    for lane in range(lanes + 1):
        start[lane + 1] += start[lane]
    exit_path, exit_use = np.empty(found, np.int32), np.empty(found, np.int32)
    for entry in range(found):
        slot = index(own_paths.use_lane[index(uses[entry])] + 1)
        exit_path[index(start[slot])] = paths[entry]
        exit_use[index(start[slot])] = uses[entry]
        start[slot] += 1
    return start[:-1], exit_path, exit_use
