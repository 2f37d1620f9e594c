"""A plan is a routing: its loads, purchases and cost all follow from it."""

from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.costs.purchases import cheapest_purchases
from robnd.problem.instance import Instance
from robnd.problem.loads import link_needs, loads_of, routing_cost
from robnd.problem.routing.paths import NO_PATHS, PathPool, Paths
from robnd.problem.state_loads import LaneLoads
from robnd.problem.worst_case import loads

SAME_COST = 1e-10  # relative


class Plan(NamedTuple):
    """Paths are numbered through the instance's `Routes`, and then through `found`."""

    routing: Ints  # [periods, demands] each one's working path
    cost: float
    found: Paths = NO_PATHS  # those that the instance does not have
    backups: Ints | None = None  # [periods, demands, ranks] or −1; None without failures

    def beats(self, other: "Plan | None") -> bool:
        return other is None or self.cost < other.cost * (1 - SAME_COST)

    @property
    def taken(self) -> np.ndarray:
        """[periods, demands, ranks] the working path, and then the backups."""
        working = self.routing[..., None]
        return working if self.backups is None else np.concatenate([working, self.backups], axis=2)

    def paths(self, instance: Instance) -> Paths:
        return instance.routes.paths.joined(self.found)


def evaluate(
    instance: Instance,
    routing: np.ndarray,
    found: Paths = NO_PATHS,
    backups: np.ndarray | None = None,
) -> Plan:
    """The cheapest plan with this routing. Every plan is made here."""
    plan = Plan(ints(routing), 0.0, found, None if backups is None else ints(backups))
    if not instance.keeps_to_candidates:
        cost = cost_of(instance, plan.routing, loads_of(instance, plan.paths(instance), plan.taken))
        return plan._replace(cost=cost)
    cost = cheapest_purchases(instance.prices, loads(instance, plan.routing)).cost
    if instance.has_fees:
        cost += sum(path_fees(instance, t)[paths].sum() for t, paths in enumerate(plan.routing))
    return Plan(plan.routing, float(cost + _reroute_costs(instance, plan.routing)))


def plan_from(instance: Instance, pool: PathPool, taken: np.ndarray) -> Plan:
    """As `evaluate`, from `taken` [periods, demands, ranks] with the numbers of a pool."""
    ranks = max(2, (taken >= 0).sum(axis=2).max()) if instance.has_failures else 1
    found, taken = pool.release(with_ranks(taken, ranks))
    return evaluate(instance, taken[..., 0], found, taken[..., 1:] if ranks > 1 else None)


def with_ranks(taken: np.ndarray, ranks: int) -> np.ndarray:
    """With its last axis cut or filled up to that length."""
    missing = np.full((*taken.shape[:-1], max(0, ranks - taken.shape[-1])), -1, taken.dtype)
    return np.concatenate([taken[..., :ranks], missing], axis=-1)


def cost_of(instance: Instance, routing: np.ndarray, by_period: list[LaneLoads]) -> float:
    needs = np.array([link_needs(instance, its) for its in by_period])
    fees = sum(routing_cost(instance, *row) for row in enumerate(by_period))
    return float(
        cheapest_purchases(instance.prices, needs).cost + fees + _reroute_costs(instance, routing)
    )


def reroutes(instance: Instance, routing: np.ndarray) -> np.ndarray:
    """[periods, demands] whether the working path differs from the one before, or from today's."""
    before = np.vstack([instance.admissible.current, routing[:-1]])
    return (routing != before) & (before >= 0)


def _reroute_costs(instance: Instance, routing: np.ndarray) -> float:
    if not instance.scenario.reroute_cost:
        return 0.0
    return instance.reroute_price * (
        reroutes(instance, routing).sum(axis=1) @ instance.prices.factor
    )


def gap(cost: float, lower_bound: float) -> float:
    return (cost - lower_bound) / cost if cost else 0.0


def is_robust(instance: Instance, cost: float) -> bool:
    """One that overloads a fixed link or makes a forbidden reroute is dearer than any other."""
    return cost < instance.prices.forbidden


def path_fees(instance: Instance, period: int) -> Floats:
    """[paths] the routing cost of each."""
    volume = instance.traffic.volume[period, instance.routes.path_demand]
    return instance.prices.factor[period] * instance.fees * volume
