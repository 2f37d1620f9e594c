"""The planner's rule of thumb: keep cheapest paths, and buy each link's peak times a headroom."""

from collections.abc import Iterator

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.costs.purchases import cheapest_purchases
from robnd.problem.instance import Instance
from robnd.problem.loads import link_needs, loads_of
from robnd.problem.plan import Plan
from robnd.problem.routing.paths import on_lanes

_MOST_HEADROOM = 20.0


class Rule:
    def __init__(self, instance: Instance, peaks: Floats) -> None:
        """`peaks` are the `link_peaks`."""
        self.plan, self._instance, self._peaks = cheapest_path_plan(instance), instance, peaks
        purchases = cheapest_purchases(instance.prices, needs_of(instance, self.plan)).cost
        self._running_costs = max(0.0, self.plan.cost - purchases)

    def cost(self, headroom: float) -> float:
        purchases = cheapest_purchases(self._instance.prices, self._needs(headroom))
        return purchases.cost + self._running_costs

    def capacity(self, headroom: float) -> Floats:
        return capacity_for(self._instance, self._needs(headroom))

    def headroom_at(self, cost: float) -> float:
        """The most that this buys."""
        low, high = 0.0, _MOST_HEADROOM
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if self.cost(middle) <= cost * (1 + 1e-9) else (low, middle)
        return low

    def _needs(self, headroom: float) -> Floats:
        """A link that cannot be extended stays as it is."""
        return floats(self._peaks * headroom * (self._instance.prices.size > 0))


def link_peaks(instance: Instance, matrices: Floats) -> Floats:
    """[periods, links] on cheapest paths, with the matrices growing as the demands do."""
    plan, growth = (
        cheapest_path_plan(instance),
        instance.traffic.volume / instance.traffic.volume[0],
    )
    peaks: list[Floats] = []
    for period, its in enumerate(growth):
        if period and np.ptp(its) < 1e-9 * its[0]:
            peaks.append(peaks[0] * its[0])
        else:
            loads = measured_loads(instance, plan, period, matrices * its, instance.failure_weight)
            peaks.append(loads.max(axis=0))
    return floats(peaks)


def measured_loads(
    instance: Instance, plan: Plan, period: int, matrices: Floats, failure_weight: float = 1.0
) -> Floats:
    """[matrices, links] in each link's fullest state."""
    paths, taken, lanes = plan.paths(instance), plan.taken[period], len(instance.ends)
    usual = on_lanes(paths, taken[:, :1] if instance.shares_backups else taken, lanes)
    loads = fullest = matrices @ usual
    for hit, now in _moves(instance, plan, period) if instance.shares_backups else ():
        change = matrices[:, hit] @ (on_lanes(paths, now[:, None], lanes) - usual[hit])
        fullest = np.maximum(fullest, (loads + change) * failure_weight)
    return instance.busier_lane(np.maximum(fullest, loads * failure_weight))


def needs_of(instance: Instance, plan: Plan) -> Floats:
    """[periods, links] under the bands."""
    loads = loads_of(instance, plan.paths(instance), plan.taken)
    return floats([link_needs(instance, its) for its in loads])


def capacity_for(instance: Instance, needs: Floats) -> Floats:
    """[periods, links] that the cheapest purchases give."""
    prices, bought = instance.prices, cheapest_purchases(instance.prices, needs)
    added = bought.best * prices.size + prices.mixes[prices.mix_start[:-1] + bought.mix, 0]
    return (prices.existing + added.cumsum(axis=0)) / instance.scenario.max_utilisation


def _moves(instance: Instance, plan: Plan, period: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each failure: the demands that it hits, and the path that each then takes, or −1."""
    paths, taken, failures = plan.paths(instance), plan.taken[period], instance.failures
    crosses = on_lanes(paths, taken.reshape(-1, 1), len(instance.ends))
    for links in np.split(failures.down_link, failures.down_start[1:-1]):
        down = instance.on_lanes(np.bincount(links, minlength=len(instance.offers)))
        is_up = ((crosses @ down).reshape(taken.shape) == 0) & (taken >= 0)
        hit = np.flatnonzero(~is_up[:, 0])
        yield hit, np.where(is_up[hit].any(axis=1), taken[hit, is_up[hit].argmax(axis=1)], -1)
