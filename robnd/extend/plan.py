"""A plan as a user's code sees it and makes it: each path is a tuple of links."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robnd.errors import InputError
from robnd.extend.path_checker import CheckedPaths, path_checker
from robnd.mip.scheduling import QUICKLY, scheduled
from robnd.problem import plan as numbered
from robnd.problem.arrays import ints
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.graph.paths import Paths, paths_of
from robnd.problem.instance import Instance
from robnd.problem.instance_arrays import Path, split_rows
from robnd.problem.loads.evaluation import link_needs
from robnd.problem.miniature import miniature
from robnd.problem.network import HIGHEST_METRIC
from robnd.problem.purchasing.purchases import capacities
from robnd.problem.routing.base import Routing
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.problem.violation import Violation


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Make it with `robnd.evaluate`."""

    routing: tuple[Any, ...]  # [periods][demands] working paths, or under the IGP [links] metrics
    backups: tuple[tuple[tuple[Path, ...], ...], ...]  # [periods][demands] none or more paths
    purchases: np.ndarray  # [periods, links, types] the modules that enter service
    cost: float
    violations: tuple[Violation, ...]
    needed: np.ndarray  # [periods, links] the capacity that the worst case needs, in any failure
    capacity: np.ndarray  # [periods, links] in place

    @property
    def is_robust(self) -> bool:
        return not self.violations

    def __repr__(self) -> str:
        return f"Plan(cost={self.cost:.2f}, violations={len(self.violations)})"


def evaluate(
    instance: Instance, routing: Any, purchases: Any = None, *, backups: Any = None
) -> Plan:
    """The plan with this `routing` [periods][demands], its cost and what it violates.

    A path is a sequence of link numbers, or the number of one of the demand's candidates. Without
    `purchases`, it buys the cheapest within the budget and the ports. A demand whose `backups` are
    missing, or do not suit its path, gets the cheapest that do. With `routing=igp`, the routing
    is one metric for each link, with 0 for a link that takes no part.
    """
    return public_plan(instance, numbered_plan(instance, routing, purchases, backups))


def numbered_plan(instance: Instance, routing: Any, purchases: Any, backups: Any) -> numbered.Plan:
    own: Routing
    broken: list[Violation] = []
    if instance.follows_igp:
        own = _metric_routing(instance, routing)
    else:
        own, broken = _path_routing(instance, routing, backups)
    counts = _counts(instance, purchases)
    plan = numbered.evaluate(instance, own, counts)
    plan = replace(plan, violations=(*plan.violations, *broken))
    return scheduled(instance, plan, QUICKLY) if counts is None else plan


def _path_routing(
    instance: Instance, routing: Any, backups: Any
) -> tuple[PathRouting, list[Violation]]:
    """With the paths that a demand may not take, or that leave it no backup."""
    periods, demands = instance.traffic.volume.shape
    if backups is None:
        backups = [[()] * demands] * periods
    _refuse_other_shape("routing", routing, periods, demands)
    _refuse_other_shape("backups", backups, periods, demands)
    rows: dict[CheckedPaths, int] = {}
    row_of = np.empty((periods, demands), int)
    for period, paths in enumerate(zip(routing, backups, strict=True)):
        routes = map(path_checker(instance.in_period(period)).checked, range(demands), *paths)
        row_of[period] = [rows.setdefault(route, len(rows)) for route in routes]
    found, path_ids = _numbered_paths(instance, list(rows))
    broken = [
        Violation(route.broken_rule, period, route.demand, 1.0)
        for route, row in rows.items()
        if route.broken_rule
        for period in np.flatnonzero(row_of[:, route.demand] == row).tolist()
    ]
    return PathRouting(ints(path_ids[row_of]), found), broken


def _metric_routing(instance: Instance, given: Any) -> MetricRouting:
    metrics = np.asarray(given)
    links = len(instance.catalogues)
    is_sound = metrics.shape == (links,) and metrics.dtype.kind in "iuf"
    if not (is_sound and np.array_equal(metrics, np.rint(metrics).clip(0, HIGHEST_METRIC))):
        raise InputError(
            f"With routing=igp, the routing is {links} metrics, one for each link: a whole number "
            f"up to {HIGHEST_METRIC:,}, or 0 for a link that takes no part."
        )
    return MetricRouting(ints(metrics * instance.usable.any(axis=0)))


def public_plan(instance: Instance, plan: numbered.Plan) -> Plan:
    if isinstance(plan.routing, MetricRouting):
        routing = tuple(plan.routing.metrics.tolist())
        backups: tuple = ()
    else:
        routing, backups = _paths_by_links(instance, plan.path_routing)
    usable = instance.scenario.max_utilisation
    needed = np.array([link_needs(instance, loads) for loads in plan.routing.loads(instance)])
    return Plan(
        routing,
        backups,
        purchases=plan.purchases.copy(),
        cost=plan.cost,
        violations=plan.violations,
        needed=needed / usable,
        capacity=capacities(instance.price_table, plan.purchases) / usable,
    )


def _paths_by_links(instance: Instance, routing: PathRouting) -> tuple[tuple, tuple]:
    """The working paths and the backups."""
    taken, place = np.unique(routing.ids, return_inverse=True)
    some = routing.paths(instance).take(taken[taken >= 0])
    links = split_rows(some.hop_lane % len(instance.catalogues), some.hop_start)
    if taken[0] < 0:
        links = ((), *links)
    place = place.reshape(routing.ids.shape)
    working = tuple(tuple(map(links.__getitem__, row)) for row in place[..., 0].tolist())
    backups = (
        [tuple(filter(None, map(links.__getitem__, ranks))) if ranks else () for ranks in row]
        for row in place[..., 1:].tolist()
    )
    return working, tuple(map(tuple, backups))


def load_plan_kernels(like: Instance) -> None:
    small = miniature(like)
    evaluate(small, public_plan(small, cheapest_path_plan(small)).routing)


def priced_anew(instance: Instance, plan: object) -> numbered.Plan | None:
    """From its paths alone. None if a demand may not take them, so that no search can mend it."""
    if not isinstance(plan, Plan):
        raise InputError(f"{plan!r:.60} is no plan: make one with robnd.evaluate.")
    found = numbered_plan(instance, plan.routing, None, plan.backups)
    return None if any(rule in ("path", "backup") for rule, *_ in found.violations) else found


def _numbered_paths(instance: Instance, routes: Sequence[CheckedPaths]) -> tuple[Paths, np.ndarray]:
    """The paths that the instance does not have, and [routes, ranks] the numbers of all."""
    counts = np.array([len(route.lanes) for route in routes])
    lanes = [path for route in routes for path in route.lanes]
    paths = paths_of(np.repeat([route.demand for route in routes], counts), lanes)
    pool = instance.path_pool()
    ranks = max(counts.max(), 1 + instance.has_failures)
    path_ids = np.full((len(routes), ranks), -1)
    path_ids[np.arange(ranks) < counts[:, None]] = pool.add(paths)
    return pool.release(path_ids)


def _refuse_other_shape(name: str, rows: Any, periods: int, demands: int) -> None:
    try:
        is_sound = list(map(len, rows)) == [demands] * periods
    except TypeError:
        is_sound = False
    if not is_sound:
        raise InputError(
            f"The {name} should have {periods} rows, one for each period, with {demands} entries "
            "each, one for each demand."
        )


def _counts(instance: Instance, purchases: Any) -> np.ndarray | None:
    if purchases is None:
        return None
    counts = np.asarray(purchases)
    cost = instance.arrays.module_cost
    is_sound = counts.shape == cost.shape and counts.dtype.kind in "iuf"
    if not is_sound or (counts < 0).any() or (counts % 1).any() or counts[np.isinf(cost)].any():
        raise InputError(
            f"The purchases should be whole numbers from 0, in the shape {cost.shape}, and 0 where "
            "a module cannot be had."
        )
    return counts.astype(np.int64)
