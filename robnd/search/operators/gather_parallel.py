"""Gathers the traffic of parallel links on one of them.

A module is saved only when the last demand has left it, so single moves see no gain on the way.
"""

from functools import lru_cache

import numpy as np

from robnd.problem.arrays import Ints, ints
from robnd.problem.instance import Instance
from robnd.problem.routing.routes import cheapest_of, sum_along_paths
from robnd.search.operators.operator import OperatorInput
from robnd.search.operators.reheat_region import round_start_of


def gather_parallel(at: OperatorInput) -> Ints:
    """In the region, demands shun all but the one that most of them can take."""
    instance, random = at.annealer.instance, at.annealer.random
    routes, bundle = instance.routes, _parallel_link_groups(instance)
    appeal = instance.bands.candidates * random.uniform(1, 1.5, len(bundle)) + random.random(
        len(bundle)
    )
    most = np.zeros(len(bundle))
    np.maximum.at(most, bundle, appeal)
    shunned = sum_along_paths(
        routes, (instance.on_lanes(appeal < most[bundle]) & at.region).astype(int)
    )
    is_taken = np.bincount(at.current_paths, minlength=len(shunned))
    paths = ints(cheapest_of(routes, 2 * shunned - is_taken))
    round_start, allowed = round_start_of(at), shunned <= shunned[paths][routes.path_demand]
    return at.annealer.anneal(
        paths, round_start._replace(tries_per_path=round_start.tries_per_path * allowed)
    )


def has_parallel_links(instance: Instance) -> bool:
    return _parallel_link_groups(instance).max() + 1 < len(instance.catalogues)


@lru_cache(maxsize=4)
def _parallel_link_groups(instance: Instance) -> Ints:
    """[links] the same number for those that join the same nodes."""
    ends = instance.ends[: len(instance.catalogues)]
    ends = ends if instance.network.link_model == "directed" else np.sort(ends, axis=1)
    pairs = ends[:, 0] * len(instance.network.nodes) + ends[:, 1]
    return ints(np.unique(pairs, return_inverse=True)[1])
