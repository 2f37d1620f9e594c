"""A quick estimate of what metrics cost. The bands enter as a factor on each link's need."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import floats
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import link_needs
from robnd.problem.plan import Plan
from robnd.search.metrics.cost_curves import CostCurves
from robnd.search.metrics.nominal_needs import NominalNeeds


class Estimate(NamedTuple):
    cost: float
    blurred: float  # with the steps of the modules evened out, so that small gains show


class _LikePeriods:
    """Periods that have the same links. Their traffic is taken to be one matrix, scaled."""

    def __init__(self, instance: Instance, periods: list[int]) -> None:
        volume = instance.traffic.volume
        self.periods = periods
        peak = volume[periods].max(axis=0)
        self.profile = np.zeros(len(volume))
        self.profile[periods] = volume[periods].sum(axis=1) / peak.sum()
        self.needs = NominalNeeds(instance, peak, instance.usable[periods[0]])
        self.curves = CostCurves(instance, self.profile)
        self.fees = instance.on_lanes(instance.prices.routing) * (
            self.profile @ instance.prices.factor
        )
        self.rise = np.ones(len(instance.catalogues))


class MetricCosts:
    def __init__(self, instance: Instance) -> None:
        alike = defaultdict(list)
        for period in np.flatnonzero(instance.traffic.volume.any(axis=1)).tolist():
            alike[instance.usable[period].tobytes()].append(period)
        self._instance = instance
        self._groups = [_LikePeriods(instance, periods) for periods in alike.values()]

    def agree_with(self, plan: Plan) -> None:
        """Take each link's factor from this plan's true needs."""
        true = floats(
            [link_needs(self._instance, loads) for loads in plan.routing.loads(self._instance)]
        )
        for group in self._groups:
            if found := group.needs.under(plan.metrics):
                busiest = group.profile.argmax()
                is_used = found[0] > 0
                rises = true[busiest, is_used] / (found[0][is_used] * group.profile[busiest])
                group.rise[:] = np.median(rises)
                group.rise[is_used] = rises

    def of(self, metrics: np.ndarray, blur: float) -> Estimate:
        """Endless if they lose traffic."""
        costs = np.zeros((2, len(metrics)))
        fees = 0.0
        for group in self._groups:
            if not (found := group.needs.under(metrics)):
                return Estimate(np.inf, np.inf)
            costs = np.maximum(costs, group.curves.at(found[0] * group.rise, blur))
            fees += group.fees @ found[1]
        return Estimate(*costs.sum(axis=1) + fees)
