"""What one stage pays for its routing, given the routings of other stages."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.loads.candidate_paths import period_loads
from robnd.problem.periods.stages import Stage, covers, stages
from robnd.problem.plan import path_fees
from robnd.problem.purchasing.capacity_steps import CapacitySteps, capacity_steps_of
from robnd.problem.purchasing.catalogue import Catalogue
from robnd.problem.purchasing.prices import holding_weights
from robnd.problem.purchasing.purchases import FIT


class PeriodCosts(NamedTuple):
    """A link's *capacity cost* is the price, in period 1, of what its load needs."""

    period: int
    catalogues: tuple[Catalogue, ...]  # [links]
    capacity_steps: CapacitySteps
    weight: Floats  # [links] the share of the capacity cost that is paid
    floor: Floats  # [links] the capacity cost that earlier stages have paid already
    ceiling: Floats  # [links] the capacity cost of what the next stage has in place
    surcharge: Floats  # [links] the further share that is paid above the ceiling
    fees: Floats  # [paths] routing costs

    def charge(self, instance: Instance, paths: np.ndarray) -> float:
        return self.capacity_charge(period_loads(instance, self.period, paths)) + float(
            self.fees[paths].sum()
        )

    def capacity_charge(self, needs: Floats) -> float:
        capacity_cost = self.capacity_steps.capacity_cost(needs)
        above = self.surcharge @ np.maximum(capacity_cost - self.ceiling, 0)
        return float(self.weight @ np.maximum(capacity_cost, self.floor) + above)


def own_costs(instance: Instance, stage: Stage) -> PeriodCosts:
    """For a stage on its own. The least charges of all stages add up to a lower bound."""
    weight, none = (
        np.where(instance.prices.size, stage.weight, 1.0),
        np.zeros(len(instance.catalogues)),
    )
    fees = path_fees(instance, stage.period)
    return PeriodCosts(
        stage.period,
        instance.catalogues,
        instance.capacity_steps(stage.period),
        weight,
        none,
        none + np.inf,
        none,
        fees,
    )


def stage_costs(
    instance: Instance, stage: Stage, routing: np.ndarray, fix_all_periods: bool = False
) -> PeriodCosts:
    """Given the routings of its `fixed_periods`."""
    given = fixed_periods(instance, stage, fix_all_periods)
    return costs_given(
        instance, stage.period, {t: period_loads(instance, t, routing[t]) for t in given}
    )


def fixed_periods(instance: Instance, stage: Stage, fix_all_periods: bool) -> list[int]:
    """Those of the busier stages, and with `fix_all_periods` all that this one does not cover."""
    staged = stages(instance)
    rank = staged.index(stage)
    rest = (other.period for other in staged[rank + 1 :] if fix_all_periods)
    busier = [other.period for other in staged[:rank]]
    return busier + [other for other in rest if not covers(instance, stage.period, other)]


def costs_given(instance: Instance, period: int, given: Mapping[int, Floats]) -> PeriodCosts:
    """`given` has what other periods need of each link."""
    weights = holding_weights(instance.prices)
    needs = np.zeros((len(weights), len(instance.catalogues)))
    for other, other_needs in given.items():
        needs[other] = other_needs
    in_place, found = np.maximum.accumulate(needs), own_costs(instance, Stage(period, 0, ()))
    following = min((other for other in given if other > period), default=len(weights))
    extendable = instance.prices.size > 0

    if following < len(weights):
        if len(instance.prices.mixed):
            catalogues = _types_in_place(instance, in_place[-1])
            steps = capacity_steps_of(instance.prices, catalogues, instance.existing(period))
            found = found._replace(catalogues=catalogues, capacity_steps=steps)
        capacity_cost = np.array(
            [found.capacity_steps.capacity_cost(row) for row in in_place[following:]]
        )
        surcharge = weights[following:] @ (capacity_cost <= capacity_cost[0]) * extendable
        found = found._replace(ceiling=capacity_cost[0], surcharge=surcharge)
    return found._replace(
        weight=np.where(extendable, weights[period:following].sum(), 1.0),
        floor=found.capacity_steps.capacity_cost(in_place[period]) * extendable,
    )


def _types_in_place(instance: Instance, final_loads: Floats) -> tuple[Catalogue, ...]:
    """Modules stay, so an early stage does best with the types that the last one buys."""
    catalogues, short = list(instance.catalogues), final_loads * FIT - instance.existing(-1)
    for link in instance.prices.mixed:
        if short[link] > 0:
            catalogues[link] = instance.catalogue_for(catalogues[link].types_for(short[link]))
    return tuple(catalogues)
