"""The steps that raise the Lagrangian bound.

Each demand pays each lane a price of its own, and each cut on the modules has a multiplier. Demands
then take their cheapest paths and links buy what earns most, all on their own. The sum is a bound.
A price rises where the demand takes the lane and the link does not carry it, and falls conversely.
"""

from typing import NamedTuple

import numpy as np

from robnd.bounds.on_modules.distances import DistanceSearch, find_distances
from robnd.bounds.on_modules.lagrangian.knapsacks import Knapsacks, KnapsackState, pack
from robnd.kernels import helper, lean_kernel, specialised
from robnd.problem.arrays import Floats, Ints, index, span

_MEMORY = 0.95  # of a slope's usual size
_SAFETY = 1e-9  # of the sums that cancel


class SparseRows(NamedTuple):
    """A sparse matrix over the model's variables."""

    start: Ints  # [rows + 1]
    variable: Ints  # [entries]
    value: Floats  # [entries]


class StepRule(NamedTuple):
    """As in `LagrangianTuning`."""

    own_step: float
    lane_step: float
    cut_step: float
    momentum: float
    smoothing: float


class RelaxedModel(NamedTuple):
    knapsacks: Knapsacks
    bought: SparseRows  # by purchase
    cost: Floats  # [variables]
    first: Floats  # [links] the cost of the first module, with setup
    floor: Floats  # [lanes] the lowest price
    ceiling: float  # the highest, at which distances are still exact enough
    cuts: SparseRows
    least: Floats  # [cuts]
    cut_scale: Floats  # [cuts] the multiplier that would make some module free
    rule: StepRule


class AscentState(NamedTuple):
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
    relaxed: RelaxedModel,
    search: DistanceSearch,
    packing: KnapsackState,
    ascent: AscentState,
    allowed: Ints,
    step_sizes: Floats,
) -> float:
    """The best bound on the way, with the `allowed` [links, 2] purchases.

    The prices are the query's surcharges.
    """
    best = -np.inf
    for step_size in step_sizes:
        best = max(best, _value(relaxed, search, packing, ascent, allowed, step_size))
        ascent.steps[0] += 1
        warm = 1 / (1 - _MEMORY ** ascent.steps[0])
        _move_prices(relaxed, search, packing, ascent, step_size, warm)
        _move_multipliers(relaxed, packing, ascent, step_size, warm)
    return best


@helper
def _value(
    relaxed: RelaxedModel,
    search: DistanceSearch,
    packing: KnapsackState,
    ascent: AscentState,
    allowed: Ints,
    step_size: float,
) -> float:
    found, cuts, paid = search.found, relaxed.cuts, 0.0
    for demand in range(len(found.distance)):
        found.distance[demand] = 0.0
        for lane in range(found.takes.shape[1]):
            found.takes[demand, lane] = False
    find_distances(search)
    for demand in range(len(found.distance)):
        paid += relaxed.knapsacks.volume[demand] * (found.distance[demand] - search.excess)
    for variable in range(len(relaxed.cost)):
        ascent.reduced[variable] = relaxed.cost[variable]
    for cut, multiplier in enumerate(ascent.multiplier):
        if multiplier:
            paid += multiplier * relaxed.least[cut]
            for entry in span(cuts.start, cut):
                ascent.reduced[index(cuts.variable[entry])] -= multiplier * cuts.value[entry]
    value = paid - _SAFETY * abs(paid)
    for link in range(len(allowed)):
        for purchase in range(allowed[link, 0], allowed[link, 1]):
            packing.net[purchase] = _times(relaxed.bought, purchase, ascent.reduced)
        leeway = relaxed.rule.smoothing * step_size * relaxed.first[link]
        net = pack(relaxed.knapsacks, packing, search.query.surcharge, link, allowed[link], leeway)
        value += net - _SAFETY * abs(net)
    return value


@helper
def _move_prices(
    relaxed: RelaxedModel,
    search: DistanceSearch,
    packing: KnapsackState,
    ascent: AscentState,
    step_size: float,
    warm: float,
) -> None:
    """Each on its own, and all of a lane together."""
    price, takes, rise = search.query.surcharge, search.found.takes, ascent.rise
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
        rise[lane] = relaxed.rule.lane_step * _direction(
            relaxed.rule, ascent.lane_trend, lane, slope, warm, 1e-8
        )
    for demand in range(demands):
        for lane in range(lanes):
            short = takes[demand, lane] - packing.carried[demand, lane]
            own = _direction(
                relaxed.rule, ascent.own_trend, index(demand * lanes + lane), short, warm, 0.01
            )
            step = step_size * (rise[lane] + relaxed.rule.own_step * own)
            moved = price[demand, lane] * (1 + step + step * step / 2)
            price[demand, lane] = min(max(moved, relaxed.floor[lane]), relaxed.ceiling)


@helper
def _move_multipliers(
    relaxed: RelaxedModel,
    packing: KnapsackState,
    ascent: AscentState,
    step_size: float,
    warm: float,
) -> None:
    bought = relaxed.bought
    for variable in range(len(ascent.point)):
        ascent.point[variable] = 0.0
    for purchase, share in enumerate(packing.share):
        ascent.mean_share[purchase] += (share - ascent.mean_share[purchase]) * (1 - _MEMORY) * warm
        if share:
            for entry in span(bought.start, purchase):
                ascent.point[index(bought.variable[entry])] += share * bought.value[entry]
    for cut, least in enumerate(relaxed.least):
        short = least - _times(relaxed.cuts, cut, ascent.point)
        step = (
            step_size
            * relaxed.rule.cut_step
            * _direction(relaxed.rule, ascent.cut_trend, cut, short, warm, 1e-4)
        )
        ascent.multiplier[cut] = max(0.0, ascent.multiplier[cut] + step * relaxed.cut_scale[cut])


@specialised
def _direction(
    rule: StepRule, trend: Floats, at: int, slope: float, warm: float, least: float
) -> float:
    """About 1 where the slope stays positive, whatever its size, as in the Adam method."""
    trend[0, at] += (1 - rule.momentum) * (slope - trend[0, at]) + 1e-100  # never subnormal
    trend[1, at] += (1 - _MEMORY) * (slope * slope - trend[1, at]) + 1e-100
    return (trend[0, at] + 0.2 * slope) / np.sqrt(trend[1, at] * warm + least)


@specialised
def _times(rows: SparseRows, row: int, values: Floats) -> float:
    total = 0.0
    for entry in span(rows.start, row):
        total += rows.value[entry] * values[index(rows.variable[entry])]
    return total
