"""A plan: its routing, its purchases, what it costs and what it violates."""

from dataclasses import dataclass

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.graph.paths import PathPool
from robnd.problem.instance import Instance
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.purchasing.purchases import Counts, Purchases, capacities, given_purchases
from robnd.problem.purchasing.shared_limits import (
    KEPT,
    SharedLimits,
    cheapest_chassis,
    ports_in_place,
    ports_taken,
    spending,
)
from robnd.problem.routing.base import Routing
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.problem.violation import Violation

SAME_COST = 1e-10  # relative


@dataclass(frozen=True, eq=False)
class Plan:
    routing: Routing
    purchases: Counts
    cost: float
    violations: tuple[Violation, ...] = ()
    chassis: np.ndarray | None = None  # [periods, nodes] those bought; None without limits
    limit_prices: tuple[float, ...] = ()  # of the budget and the ports, for a search from it

    @property
    def breaks_only_limits(self) -> bool:
        """Then other purchases might mend it."""
        rules = {found.rule for found in self.violations}
        return bool(rules) and rules <= {"budget", "ports"}

    @property
    def is_robust(self) -> bool:
        return not self.violations

    @property
    def rank(self) -> tuple[float, float]:
        """To sort by: a plan that violates less goes first, whatever it costs."""
        return sum(violation.severity for violation in self.violations), self.cost

    def beats(self, other: "Plan | None") -> bool:
        return other is None or self.rank < (other.rank[0], other.cost * (1 - SAME_COST))

    @property
    def path_routing(self) -> PathRouting:
        """For code that only works on explicit paths."""
        assert isinstance(self.routing, PathRouting)
        return self.routing

    @property
    def metrics(self) -> np.ndarray:
        """For code that only works on the IGP."""
        assert isinstance(self.routing, MetricRouting)
        return self.routing.metrics


def evaluate(
    instance: Instance,
    routing: Routing,
    purchases: Counts | None = None,
    chassis: np.ndarray | None = None,
) -> Plan:
    """The plan with this routing, and with each link's cheapest purchases unless others are given.

    Every plan is made here.
    """
    needs, fees = routing.needs_and_fees(instance)
    counts, cost, violations = priced(instance, routing, needs, sum(fees), purchases)
    if instance.limits:
        chassis, more, broken = under_limits(instance, instance.limits, counts, chassis, fees)
        cost += more
        violations += broken
    return Plan(routing, counts, cost, violations, chassis)


def plan_on_candidates(instance: Instance, working: np.ndarray) -> Plan:
    """From the numbers [periods, demands] of the instance's own paths."""
    return evaluate(instance, PathRouting.on_candidates(working))


def plan_from(instance: Instance, pool: PathPool, path_ids: np.ndarray) -> Plan:
    """From `path_ids` [periods, demands, ranks] with the numbers of a pool."""
    return evaluate(instance, PathRouting.from_pool(instance, pool, path_ids))


def penalised(instance: Instance, cost: float, violations: tuple[Violation, ...]) -> float:
    """One number for a search to lower, which leads it away from violations first."""
    return cost + instance.prices.penalty * sum(violation.severity for violation in violations)


def overflows(instance: Instance, bought: Purchases, needs: Floats) -> tuple[Violation, ...]:
    if not bought.may_fall_short:
        return ()
    excess = (needs * FIT - capacities(instance.price_table, bought.counts)) / instance.prices.unit
    places = np.argwhere(excess > 0).tolist()
    return tuple(Violation("capacity", t, link, 1 + excess[t, link]) for t, link in places)


def gap(cost: float, lower_bound: float) -> float:
    return (cost - lower_bound) / cost if cost else 0.0


def priced(
    instance: Instance, routing: Routing, needs: Floats, fees: float, count: Counts | None = None
) -> tuple[Counts, float, tuple[Violation, ...]]:
    """The purchases, the cost and the violations, apart from the budget and the ports."""
    violations: tuple[Violation, ...] = ()
    if count is None:
        bought = instance.cheapest_purchases(needs)
    else:
        bought = given_purchases(instance.price_table, instance.terms, count)
        violations = _over_ceilings(instance, count)
    violations += overflows(instance, bought, needs) + routing.violations(instance)
    cost = bought.cost + fees
    if 0 < (price := instance.scenario.reroute_cost) < np.inf:
        cost += price * (routing.paid_reroutes(instance).sum(axis=1) @ instance.prices.factor)
    return bought.counts, float(cost), violations


def _over_ceilings(instance: Instance, count: Counts) -> tuple[Violation, ...]:
    bought = (count * instance.price_table.size).sum(axis=2).cumsum(axis=0)
    places = np.argwhere(bought > instance.terms.room.T * KEPT).tolist()
    return tuple(Violation("max_capacity", t, link, 1.0) for t, link in places)


def under_limits(
    instance: Instance,
    limits: SharedLimits,
    count: Counts,
    chassis: np.ndarray | None,
    fees: list[float],
) -> tuple[np.ndarray, float, tuple[Violation, ...]]:
    """The chassis, their cost, and for each limit that is broken the period in which it is most."""
    taken = ports_taken(limits, instance.terms, count)
    broken = []
    chassis = cheapest_chassis(limits, instance.terms, taken) if chassis is None else chassis
    spent = spending(limits, instance.terms, count, chassis, np.array(fees))
    over = np.where(spent > limits.budget * KEPT, spent - limits.budget, 0)
    money_unit, port_unit = limit_units(instance, limits)
    over /= money_unit
    for period in [over.argmax()] if limits.has_one_budget else range(len(over)):
        if over[period]:
            broken.append(Violation("budget", int(period), 0, over[period]))
    short = np.maximum(taken - ports_in_place(limits, chassis), 0) / port_unit
    for node in np.flatnonzero(short.any(axis=0)).tolist():
        broken.append(Violation("ports", int(short[:, node].argmax()), node, short[:, node].max()))
    scale = 1 + sum(found.severity for found in broken)
    cost = float(instance.prices.factor @ chassis @ limits.chassis_price)
    return chassis, cost, tuple(found._replace(severity=found.severity / scale) for found in broken)


def limit_units(instance: Instance, limits: SharedLimits) -> tuple[Floats, Floats]:
    """[periods] and [nodes] what an excess is measured in: the limit, unless that is tiny."""
    least = instance.prices.step.mean() or 1.0
    return (
        np.maximum(np.nan_to_num(limits.budget, posinf=0), least),
        np.maximum(np.nan_to_num(limits.free_ports, posinf=0), 1),
    )
