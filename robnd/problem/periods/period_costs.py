"""What one stage pays for its routing, given the routings of other stages."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.loads.candidate_paths import period_loads
from robnd.problem.periods.stages import Stage, covers, stages
from robnd.problem.purchasing.capacity_steps import CapacitySteps, capacity_steps_of
from robnd.problem.purchasing.catalogue import Catalogue
from robnd.problem.purchasing.price_table import FIT

_LEAST_WITH_CEILING = 0.01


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
    room: Floats  # [links] the most that may be bought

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
    period = stage.period
    none = np.zeros(len(instance.catalogues))
    return PeriodCosts(
        period,
        instance.catalogues_in(period),
        instance.capacity_steps(period),
        link_weights(instance, period, stage.periods),
        none,
        none + np.inf,
        none,
        instance.path_fees(period),
        instance.terms.room[:, period],
    )


def link_weights(instance: Instance, period: int, held: Sequence[int]) -> Floats:
    """[links] the share of its capacity cost in `period` that each pays for the periods in `held`.

    A link that cannot be extended pays the whole penalty, and one with a ceiling some of it.
    """
    weight = instance.prices.holding[list(held)].sum(axis=0)
    most = instance.most_capacity[period]
    weight = np.where(np.isfinite(most), np.maximum(weight, _LEAST_WITH_CEILING), weight)
    return np.where(_is_extendable(instance, period), weight, 1.0)


def _is_extendable(instance: Instance, period: int) -> np.ndarray:
    return instance.most_capacity[period] > instance.existing(period)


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
    holding = instance.prices.holding
    extendable = _is_extendable(instance, period)
    needs = np.zeros(holding.shape)
    for other, other_needs in given.items():
        needs[other] = other_needs
    # As a load in this period that takes the same purchases:
    needs += (instance.existing(period) - instance.price_table.existing.T) * (needs > 0)
    needs = np.minimum(needs, instance.most_capacity[period])
    in_place = np.maximum.accumulate(needs)
    found = own_costs(instance, Stage(period, 0, ()))
    following = min((other for other in given if other > period), default=len(holding))

    if following < len(holding):
        if len(instance.prices.mixed):
            catalogues = _types_in_place(instance, period, in_place[-1])
            existing = instance.existing(period)
            steps = capacity_steps_of(instance.prices, catalogues, existing, found.room)
            found = found._replace(catalogues=catalogues, capacity_steps=steps)
        capacity_cost = np.array(
            [found.capacity_steps.capacity_cost(row) for row in in_place[following:]]
        )
        surcharge = (holding[following:] * (capacity_cost <= capacity_cost[0])).sum(axis=0)
        found = found._replace(ceiling=capacity_cost[0], surcharge=surcharge * extendable)
    return found._replace(
        weight=link_weights(instance, period, range(period, following)),
        floor=found.capacity_steps.capacity_cost(in_place[period]) * extendable,
    )


def _types_in_place(instance: Instance, period: int, final_loads: Floats) -> tuple[Catalogue, ...]:
    """Modules stay, so an early stage does best with the types that the last one buys."""
    catalogues = list(instance.catalogues_in(period))
    short = final_loads * FIT - instance.existing(period)
    for link in instance.prices.mixed:
        if short[link] > 0 and not instance.terms.is_irregular[link]:
            catalogues[link] = catalogues[link].only(catalogues[link].types_for(short[link]))
    return tuple(catalogues)
