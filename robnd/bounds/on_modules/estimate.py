"""A first bound over all paths, without a solver: no unit of load is carried below its price."""

import time
from collections.abc import Sequence

import numpy as np

from robnd.bounds.on_modules.traffic import StageTraffic
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.problem.purchasing.price_table import least_unit_costs
from robnd.problem.routing.states import NO_FAILURE
from robnd.tuning import ModuleBoundTuning

_GAMES = 20


def quick_stage_bounds(
    instance: Instance, staged: Sequence[Stage], seconds: float, tuning: ModuleBoundTuning
) -> list[float]:
    """Where cost is in proportion to a traffic that grows evenly, one stage tells the others."""
    total = instance.traffic.volume.sum(axis=1)
    has_fees = instance.has_fees or instance.scenario.reroute_cost
    if (
        instance.price_table.existing.any()
        or has_fees
        or not (instance.grows_evenly and instance.is_regular)
    ):
        return [quick_bound(instance, stage, seconds / len(staged), tuning)[0] for stage in staged]
    sizes = [stage.weight * total[stage.period] for stage in staged]
    first = quick_bound(instance, staged[0], seconds, tuning)[0]
    return [first * size / sizes[0] for size in sizes]


def quick_bound(
    instance: Instance, stage: Stage, seconds: float, tuning: ModuleBoundTuning
) -> tuple[float, Floats]:
    """With the length of each lane. One that has capacity left gets less than its price."""
    traffic = StageTraffic(instance, stage.period, tuning)
    prices = instance.prices
    deadline = time.monotonic() + seconds
    full = instance.on_lanes(least_unit_costs(instance.price_table, stage.period, stage.periods))
    existing = instance.on_lanes(instance.existing(stage.period))
    ways = len(full) // len(prices.size)
    length = full * (existing == 0) / ways
    best, carried = (0.0, length), np.zeros(len(full))
    for game in range(1, _GAMES + 1):
        found = traffic.distances(length * instance.load_weight(NO_FAILURE), fees=True)
        if (value := traffic.volume @ found.distance - length @ existing) > best[0]:
            best = float(value), length
        if (ways == 1 and not existing.any()) or time.monotonic() > deadline:
            break
        carried += (found.group_load.sum(axis=0) - carried) / game
        is_busier = (np.arange(ways)[:, None] == carried.reshape(ways, -1).argmax(axis=0)).ravel()
        length = length + (full * is_busier * (carried >= existing) - length) / (game + 1)
    return best
