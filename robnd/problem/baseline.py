"""The plan that needs no search: each demand on its cheapest path, or its cheapest pair."""

from functools import lru_cache

import numpy as np

from robnd.problem.arrays import Floats, floats, ints
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate, plan_from
from robnd.problem.routing.graph import scratch_for
from robnd.problem.routing.pairs import cheapest_pairs
from robnd.problem.routing.paths import PathPool, paths_in_rows
from robnd.problem.routing.routes import cheapest_of, touching


def cheapest_path_routing(instance: Instance) -> np.ndarray:
    """[periods, demands] where reroutes are forbidden, today's paths stay."""
    routes, paths = instance.routes, instance.routes.path_start[:-1]
    if instance.is_free:
        paths = cheapest_of(routes, touching(routes, np.isinf(unit_costs(instance))))
    kept = kept_paths(instance)
    return np.tile(np.where(kept >= 0, kept, paths), (instance.scenario.periods, 1))


def kept_paths(instance: Instance) -> np.ndarray:
    """[demands] the path that each must keep, or −1."""
    return np.where(instance.scenario.reroute_cost == np.inf, instance.admissible.current, -1)


@lru_cache(maxsize=4)
def unit_costs(instance: Instance) -> Floats:
    """[lanes] the least price of carrying one unit: above 0, and endless where none fits."""
    links = instance.network.links
    price = np.array([link.unit_price for link in links])
    price = np.maximum(price, 1e-9 * (price.max() or 1))
    return floats(instance.on_lanes(np.where([link.is_usable for link in links], price, np.inf)))


@lru_cache(maxsize=4)
def cheapest_path_plan(instance: Instance) -> Plan:
    if not instance.has_failures:
        return evaluate(instance, cheapest_path_routing(instance))
    path_ids = pairs_under(
        instance, unit_costs(instance), pool := instance.path_pool(), kept_paths(instance)
    )
    return plan_from(instance, pool, np.tile(path_ids, (instance.scenario.periods, 1, 1)))


def baseline(instance: Instance) -> Plan | None:
    """Cheapest-path routing, unless it overloads a fixed link."""
    plan = cheapest_path_plan(instance)
    return plan if plan.is_robust else None


def pairs_under(instance: Instance, price: Floats, pool: PathPool, kept: np.ndarray) -> np.ndarray:
    """[demands, ranks] each one's cheapest pair under a `price` for each lane, added to `pool`.

    `kept` [demands] has a working path that is given, or −1.
    """
    graph, demands, ranks, most = instance.graph, len(instance.demands), 2, 24
    given = graph, instance.failures, instance.admissible, instance.routes
    price, kept, scratch = np.minimum(price, 1e200), ints(kept), scratch_for(graph)
    while True:
        lanes, hops = (
            np.zeros((demands + 1, ranks, most), np.int32),
            np.zeros((demands + 1, ranks), np.int32),
        )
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
