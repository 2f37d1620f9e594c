"""A plan is a routing: its loads, purchases and cost all follow from it."""

from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, ints, kernel
from robnd.problem.costs import cost_of_loads
from robnd.problem.instance import Instance
from robnd.problem.loads import Traffic, worst_case_loads
from robnd.problem.routes import Routes

SAME_COST = 1e-10  # relative


class Plan(NamedTuple):
    routing: Ints  # [periods, demands] the number of each demand's path in `Routes`
    cost: float

    def beats(self, other: "Plan | None") -> bool:
        return other is None or self.cost < other.cost * (1 - SAME_COST)


def evaluate(instance: Instance, routing: np.ndarray) -> Plan:
    """The cheapest robust plan with this routing. Every plan is made here."""
    frozen = ints(routing)
    return Plan(
        frozen, cost_of_loads(instance.prices, _loads(instance.routes, instance.traffic, frozen))
    )


def loads(instance: Instance, routing: Ints) -> Floats:
    """[periods, links] in the worst case."""
    return _loads(instance.routes, instance.traffic, ints(routing))


def cheapest_path_plan(instance: Instance) -> Plan:
    first_paths = instance.routes.path_start[:-1]
    return evaluate(instance, np.tile(first_paths, (instance.scenario.periods, 1)))


@kernel
def _loads(routes: Routes, traffic: Traffic, routing: Ints) -> Floats:
    found = np.empty((len(routing), len(traffic.band_end)))
    for period in range(len(routing)):
        for link, load in enumerate(worst_case_loads(routes, traffic, period, routing[period])):
            found[period, link] = load
    return found
