"""Backups for all demands at once, under one price for each lane."""

import numpy as np

from robnd.kernels import lean_kernel
from robnd.problem.arrays import Floats, Ints, span, whole
from robnd.problem.routing.admissible import Admissible
from robnd.problem.routing.backups import find_backups, path_of_pair
from robnd.problem.routing.failures import Failures
from robnd.problem.routing.graph import Graph, Scratch
from robnd.problem.routing.routes import Routes
from robnd.problem.routing.shortest import DELAY_FIT, NO_ROOM, along, shortest_path

_SPLIT = 1e6  # a working path that one backup protects goes before any other


@lean_kernel
def cheapest_pairs(
    graph: Graph, failures: Failures, admissible: Admissible, routes: Routes, price: Floats,
    fixed: Ints, scratch: Scratch, paths: Ints, hops: Ints,
) -> bool:  # fmt: skip
    """Fill in `paths` [demands + 1, ranks, lanes] and `hops`, or tell that they are too small.

    Where a list, a limit or a risk group rules out the cheapest pair, the demand gets the best
    pair around one of its own paths. `fixed` [demands] has a path that it must keep, or −1.
    """
    trial, trial_hops = paths[-1], hops[-1]
    for demand in range(len(fixed)):
        source, target = whole(admissible.ends[demand, 0]), whole(admissible.ends[demand, 1])
        who, least, own = (demand, source, target), np.inf, span(routes.path_start, demand)
        for option in range(len(own) + 1):
            path = routes.path_start[demand] + option - 1
            if fixed[demand] >= 0 and (not option or path != fixed[demand]):
                continue
            if option:
                trial_hops[0] = len(span(routes.hop_start, path))
                for hop in range(min(trial_hops[0], trial.shape[1])):
                    trial[0, hop] = routes.hop_lane[routes.hop_start[path] + hop]
            elif admissible.is_listed[demand]:
                continue
            elif failures.protected[demand]:
                trial_hops[0] = path_of_pair(graph, failures, price, who, scratch, trial[0])
            else:
                trial_hops[0] = shortest_path(graph, price, source, target, scratch, trial[0])
            if not 0 < trial_hops[0] <= trial.shape[1]:
                return False
            delay = along(graph.delay, trial[0], trial_hops[0]) / DELAY_FIT
            is_within = (
                trial_hops[0] <= admissible.max_hops[demand]
                and delay <= admissible.max_delay[demand]
            )
            if not (option or is_within):
                continue
            may_split = admissible.may_split[demand]
            backups = find_backups(
                graph, failures, price, who, scratch, trial, trial_hops, may_split
            )
            if backups == NO_ROOM:
                return False
            cost = 0.0 if backups >= 0 else np.inf
            for rank in range(backups + 1):
                cost += along(price, trial[rank], trial_hops[rank]) * (_SPLIT if backups > 1 else 1)
            if cost < least:
                least = cost
                for rank in range(len(trial)):
                    hops[demand, rank] = trial_hops[rank]
                    for hop in range(trial_hops[rank]):
                        paths[demand, rank, hop] = trial[rank, hop]
            if least < np.inf and not may_split:
                break
    return True


@lean_kernel
def backups_for(
    graph: Graph, failures: Failures, admissible: Admissible, price: Floats, demand: int,
    scratch: Scratch, paths: Ints, hops: Ints,
) -> int:  # fmt: skip
    """As `find_backups`, for one demand."""
    who = demand, whole(admissible.ends[demand, 0]), whole(admissible.ends[demand, 1])
    return find_backups(
        graph, failures, price, who, scratch, paths, hops, admissible.may_split[demand]
    )
