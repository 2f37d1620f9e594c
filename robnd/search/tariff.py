"""What one stage pays for its routing, given the routings of other stages."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.costs.catalogue import Catalogue
from robnd.problem.costs.prices import holding_weights
from robnd.problem.costs.purchases import FIT
from robnd.problem.costs.stairs import Stairs, stairs_of
from robnd.problem.instance import Instance
from robnd.problem.plan import path_fees
from robnd.problem.worst_case import covers, period_loads
from robnd.search.stages import Stage, stages


class Tariff(NamedTuple):
    """A link's *money* is the price, in period 1, of what its load needs."""

    period: int
    offers: tuple[Catalogue, ...]  # [links]
    stairs: Stairs
    weight: Floats  # [links] the share of the money that is paid
    floor: Floats  # [links] the money that earlier stages have spent already
    ceiling: Floats  # [links] the money that the next stage has in place
    surcharge: Floats  # [links] the further share that is paid above the ceiling
    fees: Floats  # [paths] routing costs

    def charge(self, instance: Instance, paths: np.ndarray) -> float:
        return self.capacity_charge(period_loads(instance, self.period, paths)) + float(
            self.fees[paths].sum()
        )

    def capacity_charge(self, needs: Floats) -> float:
        money = self.stairs.money(needs)
        above = self.surcharge @ np.maximum(money - self.ceiling, 0)
        return float(self.weight @ np.maximum(money, self.floor) + above)


def own_tariff(instance: Instance, stage: Stage) -> Tariff:
    """For a stage on its own. The least charges of all stages add up to a lower bound."""
    weight, none = np.where(instance.prices.size, stage.weight, 1.0), np.zeros(len(instance.offers))
    fees = path_fees(instance, stage.period)
    return Tariff(
        stage.period, instance.offers, instance.stairs, weight, none, none + np.inf, none, fees
    )


def tariff(instance: Instance, stage: Stage, routing: np.ndarray, wary: bool = False) -> Tariff:
    """Given the routings of the stages that it heeds."""
    given = heeded(instance, stage, wary)
    return tariff_given(
        instance, stage.period, {t: period_loads(instance, t, routing[t]) for t in given}
    )


def heeded(instance: Instance, stage: Stage, wary: bool) -> list[int]:
    """The periods of the busier stages, and if `wary` of those that this one does not cover."""
    staged = stages(instance)
    rank = staged.index(stage)
    rest = (other.period for other in staged[rank + 1 :] if wary)
    busier = [other.period for other in staged[:rank]]
    return busier + [other for other in rest if not covers(instance, stage.period, other)]


def tariff_given(instance: Instance, period: int, given: Mapping[int, Floats]) -> Tariff:
    """`given` has what other periods need of each link."""
    weights = holding_weights(instance.prices)
    needs = np.zeros((len(weights), len(instance.offers)))
    for other, its in given.items():
        needs[other] = its
    in_place, found = np.maximum.accumulate(needs), own_tariff(instance, Stage(period, 0, 0))
    following = min((other for other in given if other > period), default=len(weights))
    extendable = instance.prices.size > 0

    if following < len(weights):
        if len(instance.prices.mixed):
            offers = _types_in_place(instance, in_place[-1])
            found = found._replace(offers=offers, stairs=stairs_of(instance.prices, offers))
        money = np.array([found.stairs.money(row) for row in in_place[following:]])
        surcharge = weights[following:] @ (money <= money[0]) * extendable
        found = found._replace(ceiling=money[0], surcharge=surcharge)
    return found._replace(
        weight=np.where(extendable, weights[period:following].sum(), 1.0),
        floor=found.stairs.money(in_place[period]) * extendable,
    )


def _types_in_place(instance: Instance, final_loads: Floats) -> tuple[Catalogue, ...]:
    """Modules stay, so an early stage does best with the types that the last one buys."""
    offers, short = list(instance.offers), final_loads * FIT - instance.prices.existing
    for link in instance.prices.mixed:
        if short[link] > 0:
            offers[link] = instance.offer_of(offers[link].types_for(short[link]))
    return tuple(offers)
