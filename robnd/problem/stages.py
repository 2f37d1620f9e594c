"""The problem taken apart by period.

A plan costs Σ weight · price · modules in place, and what is in place follows the busiest period
so far. So only a period that is busier than all before it costs anything: it is a *stage*, and
bears the weights of the quieter periods after it. The busiest stage is planned first. Each other
stage is planned under the capacity of the next, whose routing it can always fall back on.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.costs import FIT, cost_of_loads, holding_weights
from robnd.problem.instance import Instance
from robnd.problem.loads import worst_case_loads
from robnd.problem.plan import Plan, evaluate, loads


class Stage(NamedTuple):
    period: int
    weight: float  # its share of the price of every module that it needs


class Tariff(NamedTuple):
    """What a stage pays for its modules, given the routings of the busier stages."""

    price: Floats  # [links] for each module
    ceiling: Floats  # [links] the modules that the next stage has in place
    surcharge: Floats  # [links] for each module above the ceiling, on top of its price

    def charge(self, modules: Floats) -> float:
        return float(self.price @ modules + self.surcharge @ np.maximum(modules - self.ceiling, 0))


def peak_periods(instance: Instance) -> Ints:
    """[periods] the busiest period up to each one; the latest, where they tie."""
    total = instance.traffic.volume.sum(axis=1)
    is_peak = total >= np.maximum.accumulate(total)
    return ints(np.maximum.accumulate(np.where(is_peak, np.arange(len(total)), 0)))


def stages(instance: Instance) -> list[Stage]:
    """The stages, busiest first. Periods with equal traffic make one stage, at the last of them."""
    volume, peaks = instance.traffic.volume, peak_periods(instance)
    found: list[Stage] = []
    for period, weight in list(zip(peaks, holding_weights(instance.prices), strict=True))[::-1]:
        if found and np.array_equal(volume[period], volume[found[-1].period]):
            found[-1] = Stage(found[-1].period, found[-1].weight + weight)
        elif weight > 0:
            found.append(Stage(int(period), float(weight)))
    return found


def modules_needed(instance: Instance, period: int, paths: np.ndarray) -> Floats:
    """[links] for one period's routing."""
    worst_case = worst_case_loads(instance.routes, instance.traffic, period, ints(paths))
    return np.ceil(worst_case * FIT / instance.prices.capacity)


def full_tariff(instance: Instance) -> Tariff:
    """For a period on its own, at the prices of period 1."""
    price = instance.prices.price
    return Tariff(price, floats(np.full(len(price), np.inf)), floats(np.zeros(len(price))))


def tariff(instance: Instance, stage: Stage, routing: np.ndarray) -> Tariff:
    price = instance.prices.price
    ceiling, above = np.full(len(price), np.inf), np.zeros(len(price))
    for busier in stages(instance):
        if busier.period > stage.period:
            needed = modules_needed(instance, busier.period, routing[busier.period])
            above = busier.weight + np.where(needed >= ceiling, above, 0.0)
            ceiling = needed
    return Tariff(floats(stage.weight * price), floats(ceiling), floats(above * price))


def settle(instance: Instance, routing: np.ndarray) -> Plan:
    """Make a plan of the stages' routings: the other periods copy the stage that covers them.

    A stage copies the next one too if that is cheaper, as when the next has just lost a module.
    """
    staged = [stage.period for stage in stages(instance)]
    own = np.array(staged[::-1])
    cover = own[np.minimum(np.searchsorted(own, np.arange(len(routing))), len(own) - 1)]
    routing = np.array(routing)
    worst_case = loads(instance, routing[cover])
    kept = np.zeros_like(worst_case)  # the loads of the stages settled so far
    kept[staged[0]] = worst_case[staged[0]]
    for busier, period in pairwise(staged):
        copied = worst_case_loads(instance.routes, instance.traffic, period, ints(routing[busier]))
        kept[period] = copied
        cost_if_copied = cost_of_loads(instance.prices, kept)
        kept[period] = worst_case[period]
        if cost_if_copied < cost_of_loads(instance.prices, kept):
            routing[period], kept[period] = routing[busier], copied
    return evaluate(instance, routing[cover])
