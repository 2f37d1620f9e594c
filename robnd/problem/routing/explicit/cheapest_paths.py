"""The paths that need no search: each demand's cheapest, or its cheapest pair."""

import numpy as np

from robnd.problem.arrays import Floats, ints
from robnd.problem.graph.own_paths import cheapest_of, touching
from robnd.problem.graph.pairs import cheapest_pairs
from robnd.problem.graph.path_search import DemandPaths
from robnd.problem.graph.paths import PathPool, with_ranks
from robnd.problem.graph.shortest import distances
from robnd.problem.instance import Instance
from robnd.problem.routing.explicit.dated_paths import fitted_to_period, with_idle_demands_at_rest


def cheapest_path_ids(instance: Instance, pool: PathPool) -> np.ndarray:
    """[periods, demands, ranks] as numbers of `pool`."""
    periods = range(instance.scenario.periods)
    own = {one: _cheapest_in(one, pool) for one in dict.fromkeys(map(instance.in_period, periods))}
    ranks = max(path_ids.shape[1] for path_ids in own.values())
    found = np.array([with_ranks(own[instance.in_period(period)], ranks) for period in periods])
    if instance.scenario.reroute_cost == np.inf:
        for period in periods[1:]:
            before = found[period - 1]
            found[period] = fitted_to_period(instance, period, pool, before, found[period])
    return with_idle_demands_at_rest(instance, found)


def cheapest_own_paths(instance: Instance) -> np.ndarray:
    """[demands] where reroutes are forbidden, today's paths stay."""
    own_paths = instance.own_paths
    paths = own_paths.path_start[:-1]
    if instance.is_free:
        paths = cheapest_of(own_paths, touching(own_paths, np.isinf(instance.unit_costs)))
    kept = kept_paths(instance)
    return np.where(kept >= 0, kept, paths)


def kept_paths(instance: Instance) -> np.ndarray:
    """[demands] the path that each must keep, or −1."""
    return np.where(instance.scenario.reroute_cost == np.inf, instance.admissible.current, -1)


def pairs_under(instance: Instance, price: Floats, pool: PathPool, kept: np.ndarray) -> np.ndarray:
    """[demands, ranks] each one's cheapest pair under a `price` for each lane, added to `pool`.

    `kept` [demands] has a working path that is given, or −1.
    """
    if not instance.usable.all():  # a demand may have no way then
        source, target = instance.admissible.ends.T
        is_cut_off = np.isinf(distances(instance.graph, instance.graph.delay)[target, source])
        kept = np.where(is_cut_off & (kept < 0), instance.own_paths.path_start[:-1], kept)
    search = instance.path_search()
    ranks = 2
    most_hops = 24
    while True:
        found = DemandPaths.empty(len(kept), ranks, most_hops)
        trial = DemandPaths.empty(1, ranks, most_hops)
        if cheapest_pairs(search, np.minimum(price, 1e200), ints(kept), found, trial):
            return found.add_to(pool)
        ranks *= 2 if instance.admissible.several_backups.any() else 1
        most_hops *= 2


def _cheapest_in(own: Instance, pool: PathPool) -> np.ndarray:
    """[demands, ranks] for the instance of one period."""
    kept = kept_paths(own)
    if not own.has_failures:
        paths = cheapest_own_paths(own)
        is_closed = touching(own.own_paths, np.isinf(own.unit_costs))[paths]
        if not (own.is_free and is_closed.any()):
            return ints(paths[:, None])
        kept = np.where(is_closed, kept, paths)  # those have no open path of their own
    return pairs_under(own, own.unit_costs, pool, kept)
