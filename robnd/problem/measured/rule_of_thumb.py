"""The planner's rule of thumb: keep cheapest paths, and buy each link's peak times a headroom."""

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.problem.purchasing.purchases import Counts, capacities, given_purchases

_MOST_HEADROOM = 20.0


class Rule:
    def __init__(self, instance: Instance, peaks: Floats) -> None:
        """`peaks` are the `link_peaks`."""
        self.plan = cheapest_path_plan(instance)
        self._instance = instance
        self._peaks = peaks
        bought = given_purchases(instance.price_table, instance.terms, self.plan.purchases)
        self._running_costs = max(0.0, self.plan.cost - bought.cost)

    def cost(self, headroom: float) -> float:
        purchases = self._instance.cheapest_purchases(self._needs(headroom))
        return purchases.cost + self._running_costs

    def capacity(self, headroom: float) -> Floats:
        bought = self._instance.cheapest_purchases(self._needs(headroom))
        return full_capacities(self._instance, bought.counts)

    def headroom_at(self, cost: float) -> float:
        """The most that this buys."""
        low = 0.0
        high = _MOST_HEADROOM
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if self.cost(middle) <= cost * (1 + 1e-9) else (low, middle)
        return low

    def _needs(self, headroom: float) -> Floats:
        """A link that cannot be extended stays as it is."""
        return floats(self._peaks * headroom * (self._instance.prices.size > 0))


def link_peaks(instance: Instance, matrices: Floats) -> Floats:
    """[periods, links] on cheapest paths, with the matrices growing as the demands do."""
    plan = cheapest_path_plan(instance)
    growth = instance.traffic.volume / instance.traffic.volume[0]
    peaks: list[Floats] = []
    for period, factors in enumerate(growth):
        if period and np.ptp(factors) < 1e-9 * factors[0]:
            peaks.append(peaks[0] * factors[0])
        else:
            loads = measured_loads(
                instance, plan, period, matrices * factors, instance.failure_weight
            )
            peaks.append(loads.max(axis=0))
    return floats(peaks)


def measured_loads(
    instance: Instance, plan: Plan, period: int, matrices: Floats, failure_weight: float = 1.0
) -> Floats:
    """[matrices, links] in each link's fullest state."""
    shares = plan.routing.shares(instance, period)
    usual = shares.in_state(0)[1]
    loads = fullest = matrices @ usual
    for state in np.unique(shares.state)[1:]:
        moved, now = shares.in_state(state)
        change = matrices[:, moved] @ (now - usual[moved])
        fullest = np.maximum(fullest, (loads + change) * failure_weight)
    return instance.busier_lane(np.maximum(fullest, loads * failure_weight))


def full_capacities(instance: Instance, purchases: Counts) -> Floats:
    """[periods, links] with the part that `max_utilisation` leaves free."""
    return capacities(instance.price_table, purchases) / instance.scenario.max_utilisation
