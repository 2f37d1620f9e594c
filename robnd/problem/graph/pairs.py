"""Backups for all demands at once, under one price for each lane."""

import numpy as np

from robnd.kernels import lean_kernel
from robnd.problem.arrays import Floats, Ints, span
from robnd.problem.graph.backups import find_backups, path_of_pair
from robnd.problem.graph.path_search import (
    DemandPaths,
    PathSearch,
    copy_paths,
    ends_of,
    is_within_limits,
    write_path,
)
from robnd.problem.graph.paths import lanes_on
from robnd.problem.graph.shortest import NO_ROOM, along, shortest_path

_SEVERAL_BACKUPS = 1e6  # on their cost: a working path that one backup protects goes first


@lean_kernel
def cheapest_pairs(
    search: PathSearch, price: Floats, kept: Ints, found: DemandPaths, trial: DemandPaths
) -> bool:
    """Fill in `found`, or tell that it is too small. `trial` is one such row to work in.

    Where a list, a limit or a risk group rules out the cheapest pair, the demand gets the best
    pair around one of its own paths. `kept` [demands] has a path that it must keep, or −1.
    """
    paths = trial.lanes[0]
    hops = trial.hops[0]
    for demand in range(len(kept)):
        several = search.admissible.several_backups[demand]
        least = np.inf
        for option in range(len(span(search.own_start, demand)) + 1):  # the first is any path
            own = search.own_start[demand] + option - 1
            if kept[demand] >= 0 and (not option or own != kept[demand]):
                continue
            if option:
                lanes = lanes_on(search.own_paths, own)
                hops[0] = write_path(lanes, paths[0]) if len(lanes) <= paths.shape[1] else NO_ROOM
            elif search.admissible.is_listed[demand]:
                continue
            elif search.states.protected[demand]:
                hops[0] = path_of_pair(search, price, demand, paths[0])
            else:
                source, target = ends_of(search, demand)
                hops[0] = shortest_path(
                    search.graph, price, source, target, search.scratch, paths[0]
                )
            if hops[0] <= 0:
                return False
            if not (option or is_within_limits(search, demand, paths[0], hops[0])):
                continue
            backups = find_backups(search, price, demand, paths, hops, several)
            if backups == NO_ROOM:
                return False
            cost = 0.0 if backups >= 0 else np.inf
            for rank in range(backups + 1):
                cost += along(price, paths[rank], hops[rank])
            if backups > 1:
                cost *= _SEVERAL_BACKUPS
            if cost < least:
                least = cost
                copy_paths(trial, 0, found, demand)
            if least < np.inf and not several:
                break
    return True


@lean_kernel
def backups_for(search: PathSearch, price: Floats, demand: int, paths: Ints, hops: Ints) -> int:
    """As `find_backups`, for one demand."""
    several = search.admissible.several_backups[demand]
    return find_backups(search, price, demand, paths, hops, several)
