"""A plan is a routing: its loads, purchases and cost all follow from it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.costs.purchases import cheapest_purchases
from robnd.problem.instance import Instance
from robnd.problem.worst_case import loads

SAME_COST = 1e-10  # relative


class Plan(NamedTuple):
    routing: Ints  # [periods, demands] the number of each demand's path in `Routes`
    cost: float

    def beats(self, other: "Plan | None") -> bool:
        return other is None or self.cost < other.cost * (1 - SAME_COST)


def evaluate(instance: Instance, routing: np.ndarray) -> Plan:
    """The cheapest plan with this routing. Every plan is made here."""
    frozen = ints(routing)
    cost = cheapest_purchases(instance.prices, loads(instance, frozen)).cost
    if instance.has_fees:
        cost += sum(path_fees(instance, period)[paths].sum() for period, paths in enumerate(frozen))
    return Plan(frozen, float(cost))


def gap(cost: float, lower_bound: float) -> float:
    return (cost - lower_bound) / cost if cost else 0.0


def is_robust(instance: Instance, cost: float) -> bool:
    """A plan that overloads a fixed link is dearer than any other."""
    return cost < instance.prices.forbidden


def path_fees(instance: Instance, period: int) -> Floats:
    """[paths] the routing cost of each."""
    volume = instance.traffic.volume[period, instance.routes.path_demand]
    return instance.prices.factor[period] * instance.fees * volume


def cheapest_path_routing(instance: Instance) -> np.ndarray:
    return np.tile(instance.routes.path_start[:-1], (instance.scenario.periods, 1))


@lru_cache(maxsize=4)
def cheapest_path_plan(instance: Instance) -> Plan:
    return evaluate(instance, cheapest_path_routing(instance))


def baseline(instance: Instance) -> Plan | None:
    """Cheapest-path routing, unless it overloads a fixed link."""
    plan = cheapest_path_plan(instance)
    return plan if is_robust(instance, plan.cost) else None
