"""The steps that raise the Lagrangian bound.

Each demand pays each lane a price of its own, and each cut on the modules has a multiplier. Demands
then take their cheapest paths and links buy what earns most, all on their own. The sum is a bound.
A price rises where the demand takes the lane and the link does not carry it, and falls conversely.
"""

from typing import NamedTuple

import numpy as np

from robnd.exact.free.journeys import Trip, travel
from robnd.exact.free.knapsacks import Knapsacks, Packing, pack
from robnd.kernels import helper, lean_kernel, specialised
from robnd.problem.arrays import Floats, Ints, index, span
from robnd.tuning import TUNING

_TUNING = TUNING.lagrangian
_OWN, _LANE, _CUT = _TUNING.own_step, _TUNING.lane_step, _TUNING.cut_step
_MOMENTUM, _LEEWAY = _TUNING.momentum, _TUNING.leeway
_MEMORY = 0.95  # of a slope's usual size
_SAFETY = 1e-9  # of the sums that cancel


class Rows(NamedTuple):
    """A sparse matrix over the model's variables."""

    start: Ints  # [rows + 1]
    variable: Ints  # [entries]
    value: Floats  # [entries]


class Relaxed(NamedTuple):
    knapsacks: Knapsacks
    bought: Rows  # by purchase
    cost: Floats  # [variables]
    first: Floats  # [links] the cost of the first module, with setup
    floor: Floats  # [lanes] the lowest price
    ceiling: float  # the highest, at which distances are still exact enough
    cuts: Rows
    least: Floats  # [cuts]
    cut_scale: Floats  # [cuts] the multiplier that would make some module free


class Climb(NamedTuple):
    """A trend is a slope's moving mean, and that of its square."""

    multiplier: Floats  # [cuts]
    own_trend: Floats  # [2, demands × lanes]
    lane_trend: Floats  # [2, lanes]
    cut_trend: Floats  # [2, cuts]
    steps: Ints  # [1] since the trends began
    reduced: Floats  # [variables] their costs, less what the cuts pay
    point: Floats  # [variables]
    rise: Floats  # [lanes]
    mean_share: Floats  # [purchases] over the last steps


@lean_kernel
def ascend(
    relaxed: Relaxed, trip: Trip, packing: Packing, climb: Climb, allowed: Ints, paces: Floats
) -> float:
    """The best bound of a step for each of the `paces`, with the `allowed` [links, 2] purchases.

    The prices are the task's surcharges.
    """
    best = -np.inf
    for pace in paces:
        best = max(best, _value(relaxed, trip, packing, climb, allowed, pace))
        climb.steps[0] += 1
        warm = 1 / (1 - _MEMORY ** climb.steps[0])
        _move_prices(relaxed, trip, packing, climb, pace, warm)
        _move_multipliers(relaxed, packing, climb, pace, warm)
    return best


@helper
def _value(
    relaxed: Relaxed, trip: Trip, packing: Packing, climb: Climb, allowed: Ints, pace: float
) -> float:
    found, cuts, paid = trip.found, relaxed.cuts, 0.0
    for demand in range(len(found.distance)):
        found.distance[demand] = 0.0
        for lane in range(found.takes.shape[1]):
            found.takes[demand, lane] = False
    travel(trip)
    for demand in range(len(found.distance)):
        paid += relaxed.knapsacks.volume[demand] * (found.distance[demand] - trip.excess)
    for variable in range(len(relaxed.cost)):
        climb.reduced[variable] = relaxed.cost[variable]
    for cut, multiplier in enumerate(climb.multiplier):
        if multiplier:
            paid += multiplier * relaxed.least[cut]
            for entry in span(cuts.start, cut):
                climb.reduced[index(cuts.variable[entry])] -= multiplier * cuts.value[entry]
    value = paid - _SAFETY * abs(paid)
    for link in range(len(allowed)):
        for purchase in range(allowed[link, 0], allowed[link, 1]):
            packing.net[purchase] = _times(relaxed.bought, purchase, climb.reduced)
        leeway = _LEEWAY * pace * relaxed.first[link]
        net = pack(relaxed.knapsacks, packing, trip.task.surcharge, link, allowed[link], leeway)
        value += net - _SAFETY * abs(net)
    return value


@helper
def _move_prices(
    relaxed: Relaxed, trip: Trip, packing: Packing, climb: Climb, pace: float, warm: float
) -> None:
    """Each on its own, and all of a lane together."""
    price, takes, rise = trip.task.surcharge, trip.found.takes, climb.rise
    demands, lanes = price.shape
    for lane in range(lanes):
        rise[lane] = 0.0
    for demand in range(demands):
        volume = relaxed.knapsacks.volume[demand]
        for lane in range(lanes):
            short = takes[demand, lane] - packing.carried[demand, lane]
            rise[lane] += short * volume * price[demand, lane]
    for lane in range(lanes):
        slope = rise[lane] / relaxed.first[lane % len(relaxed.first)]
        rise[lane] = _LANE * _heading(climb.lane_trend, lane, slope, warm, 1e-8)
    for demand in range(demands):
        for lane in range(lanes):
            short = takes[demand, lane] - packing.carried[demand, lane]
            own = _heading(climb.own_trend, index(demand * lanes + lane), short, warm, 0.01)
            step = pace * (rise[lane] + _OWN * own)
            moved = price[demand, lane] * (1 + step + step * step / 2)
            price[demand, lane] = min(max(moved, relaxed.floor[lane]), relaxed.ceiling)


@helper
def _move_multipliers(
    relaxed: Relaxed, packing: Packing, climb: Climb, pace: float, warm: float
) -> None:
    bought = relaxed.bought
    for variable in range(len(climb.point)):
        climb.point[variable] = 0.0
    for purchase, share in enumerate(packing.share):
        climb.mean_share[purchase] += (share - climb.mean_share[purchase]) * (1 - _MEMORY) * warm
        if share:
            for entry in span(bought.start, purchase):
                climb.point[index(bought.variable[entry])] += share * bought.value[entry]
    for cut, least in enumerate(relaxed.least):
        short = least - _times(relaxed.cuts, cut, climb.point)
        step = pace * _CUT * _heading(climb.cut_trend, cut, short, warm, 1e-4)
        climb.multiplier[cut] = max(0.0, climb.multiplier[cut] + step * relaxed.cut_scale[cut])


@specialised
def _heading(trend: Floats, at: int, slope: float, warm: float, least: float) -> float:
    """About 1 where the slope stays positive, whatever its size, as in the Adam method."""
    trend[0, at] += (1 - _MOMENTUM) * (slope - trend[0, at]) + 1e-100  # never subnormal
    trend[1, at] += (1 - _MEMORY) * (slope * slope - trend[1, at]) + 1e-100
    return (trend[0, at] + 0.2 * slope) / np.sqrt(trend[1, at] * warm + least)


@specialised
def _times(rows: Rows, row: int, values: Floats) -> float:
    total = 0.0
    for entry in span(rows.start, row):
        total += rows.value[entry] * values[index(rows.variable[entry])]
    return total
