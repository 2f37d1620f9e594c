"""The plan that needs no search: cheapest paths, cheapest pairs of paths, or the given metrics."""

from functools import lru_cache

import numpy as np

from robnd.problem.arrays import Floats, ints
from robnd.problem.dated_routes import fitted_to_period, with_idle_demands_at_rest
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate, plan_from, with_ranks
from robnd.problem.routing.graph import scratch_for
from robnd.problem.routing.metrics import given_metrics, link_metrics
from robnd.problem.routing.pairs import cheapest_pairs
from robnd.problem.routing.paths import PathPool, paths_in_rows
from robnd.problem.routing.routes import cheapest_of, touching
from robnd.problem.routing.shortest import distances


def cheapest_path_routing(instance: Instance) -> np.ndarray:
    """[periods, demands] where reroutes are forbidden, today's paths stay."""
    routes, paths = instance.routes, instance.routes.path_start[:-1]
    if instance.is_free:
        paths = cheapest_of(routes, touching(routes, np.isinf(instance.unit_costs)))
    kept = kept_paths(instance)
    return np.tile(np.where(kept >= 0, kept, paths), (instance.scenario.periods, 1))


def kept_paths(instance: Instance) -> np.ndarray:
    """[demands] the path that each must keep, or −1."""
    return np.where(instance.scenario.reroute_cost == np.inf, instance.admissible.current, -1)


@lru_cache(maxsize=4)
def cheapest_path_plan(instance: Instance) -> Plan:
    """With each link's cheapest purchases."""
    if instance.follows_igp:
        return _with_given_metrics(instance)
    if not (instance.has_failures or instance.has_dates):
        return evaluate(instance, cheapest_path_routing(instance))
    pool, periods = instance.path_pool(), range(instance.scenario.periods)
    own = {one: _cheapest_in(one, pool) for one in dict.fromkeys(map(instance.in_period, periods))}
    ranks = max(path_ids.shape[1] for path_ids in own.values())
    found = np.array([with_ranks(own[instance.in_period(period)], ranks) for period in periods])
    for period in periods[1:] if instance.scenario.reroute_cost == np.inf else ():
        found[period] = fitted_to_period(instance, period, pool, found[period - 1], found[period])
    return plan_from(instance, pool, with_idle_demands_at_rest(instance, found))


def _with_given_metrics(instance: Instance) -> Plan:
    """Where they may be tuned, more links take part as far as some demand needs them."""
    given, links = given_metrics(instance.network), instance.network.links
    if instance.has_fixed_metrics or not loses_traffic(instance, given):
        return evaluate(instance, given)
    metrics = np.maximum(link_metrics(links), 1) * instance.usable.any(axis=0)
    added = np.flatnonzero(metrics > given).tolist()
    for link in sorted(added, key=lambda link: -links[link].setup_cost):
        fewer = np.where(np.arange(len(links)) == link, 0, metrics)
        metrics = metrics if loses_traffic(instance, fewer) else fewer
    return evaluate(instance, metrics)


def loses_traffic(instance: Instance, metrics: np.ndarray) -> bool:
    """Whether they lose any that tuned metrics may not."""
    return any(rule in ("path", "backup") for rule, *_ in evaluate(instance, metrics).violations)


def _cheapest_in(own: Instance, pool: PathPool) -> np.ndarray:
    """[demands, ranks] for the instance of one period."""
    if not own.has_failures:
        return ints(cheapest_path_routing(own)[0, :, None])
    return pairs_under(own, own.unit_costs, pool, kept_paths(own))


def pairs_under(instance: Instance, price: Floats, pool: PathPool, kept: np.ndarray) -> np.ndarray:
    """[demands, ranks] each one's cheapest pair under a `price` for each lane, added to `pool`.

    `kept` [demands] has a working path that is given, or −1.
    """
    graph, demands, ranks, most = instance.graph, len(instance.demands), 2, 24
    given = graph, instance.failures, instance.admissible, instance.routes
    if not instance.usable.all():  # a demand may have no way then
        source, target = instance.admissible.ends.T
        is_cut_off = np.isinf(distances(graph, graph.delay)[target, source])
        kept = np.where(is_cut_off & (kept < 0), instance.routes.path_start[:-1], kept)
    price, kept, scratch = np.minimum(price, 1e200), ints(kept), scratch_for(graph)
    while True:
        lanes = np.zeros((demands + 1, ranks, most), np.int32)
        hops = np.zeros((demands + 1, ranks), np.int32)
        if cheapest_pairs(*given, price, kept, scratch, lanes, hops):
            return add_rows(pool, np.arange(demands), lanes[:-1], hops[:-1])
        ranks, most = ranks * (1 + any(instance.admissible.may_split)), 2 * most


def add_rows(
    pool: PathPool, demands: np.ndarray, lanes: np.ndarray, hops: np.ndarray
) -> np.ndarray:
    """[demands, ranks] the numbers of the paths in `lanes` [demands, ranks, hops], or −1."""
    path_ids, is_path = np.full(hops.shape, -1, np.int32), hops > 0
    path_ids[is_path] = pool.add(
        paths_in_rows(demands[is_path.nonzero()[0]], lanes[is_path], hops[is_path])
    )
    return path_ids
