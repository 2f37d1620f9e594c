"""The steps that raise the Lagrangian bound.

Each demand pays each lane a price of its own, and each cut on the modules has a multiplier. Demands
then take their cheapest paths and links buy what earns most, all on their own. The sum is a bound.
A price rises where the demand takes the lane and the link does not carry it, and falls conversely.
"""

from typing import Any

import numpy as np

from robnd.bounds.on_modules.distances import DistanceSearch, find_distances
from robnd.bounds.on_modules.lagrangian.knapsacks import Knapsacks, KnapsackState, least_net_cost
from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, index, span

# Steps are shares of a price, at a step size of 1.
_OWN_STEP = 0.15  # of one demand's price on one lane
_LANE_STEP = 0.1  # of all prices on a lane together
_CUT_STEP = 0.02
_SMOOTHING = 0.02  # in first modules, within which purchases count as equally good
_MOMENTUM = 0.85
_MEMORY = 0.95  # of a slope's usual size
_SAFETY = 1e-9  # of the sums that cancel


class SparseRows(Struct):
    """A sparse matrix over the model's variables."""

    start: Ints  # [rows + 1]
    variable: Ints  # [entries]
    value: Floats  # [entries]


class LagrangianModel(Struct):
    knapsacks: Knapsacks
    variables_of_purchase: SparseRows  # by purchase
    variable_cost: Floats  # [variables]
    first_module_cost: Floats  # [links] the cost of the first module, with setup
    lowest_price: Floats  # [lanes] the lowest price
    highest_price: float  # the highest, at which distances are still exact enough
    cuts: SparseRows
    cut_right_sides: Floats  # [cuts]
    multiplier_scale: Floats  # [cuts] the multiplier that would make some module free


class AscentState(Struct):
    """Beside the prices, which are the query's surcharges. Moments are a slope's moving mean, and
    that of its square.
    """

    cut_multipliers: Floats  # [cuts]
    demand_price_moments: Floats  # [2, demands × lanes]
    lane_price_moments: Floats  # [2, lanes]
    cut_moments: Floats  # [2, cuts]
    taken: Any  # a record of the `steps` since the moments began
    reduced_costs: Floats  # [variables] their costs, less what the cuts pay
    variable_values: Floats  # [variables]
    lane_price_step: Floats  # [lanes]
    mean_purchase_share: Floats  # [purchases] over the last steps


@lean_kernel
def ascend(
    relaxed: LagrangianModel,
    search: DistanceSearch,
    packed: KnapsackState,
    ascent: AscentState,
    allowed: Ints,
    step_sizes: Floats,
) -> float:
    """The best bound on the way, with the `allowed` [links, 2] purchases.

    The prices are the query's surcharges.
    """
    best = -np.inf
    for step_size in step_sizes:
        best = max(best, _lagrangian_value(relaxed, search, packed, ascent, allowed, step_size))
        ascent.taken.steps += 1
        bias_correction = 1 / (1 - _MEMORY**ascent.taken.steps)
        _move_prices(relaxed, search, packed, ascent, step_size, bias_correction)
        _move_multipliers(relaxed, packed, ascent, step_size, bias_correction)
    return best


@helper
def _lagrangian_value(
    relaxed: LagrangianModel,
    search: DistanceSearch,
    packed: KnapsackState,
    ascent: AscentState,
    allowed: Ints,
    step_size: float,
) -> float:
    found = search.found
    cuts = relaxed.cuts
    paid = 0.0
    for demand in range(len(found.distance)):
        found.distance[demand] = 0.0
        for lane in range(found.takes_lane.shape[1]):
            found.takes_lane[demand, lane] = False
    find_distances(search)
    for demand in range(len(found.distance)):
        paid += relaxed.knapsacks.volume[demand] * (
            found.distance[demand] - search.most_distance_error
        )
    for variable in range(len(relaxed.variable_cost)):
        ascent.reduced_costs[variable] = relaxed.variable_cost[variable]
    for cut, multiplier in enumerate(ascent.cut_multipliers):
        if multiplier:
            paid += multiplier * relaxed.cut_right_sides[cut]
            for entry in span(cuts.start, cut):
                ascent.reduced_costs[index(cuts.variable[entry])] -= multiplier * cuts.value[entry]
    value = paid - _SAFETY * abs(paid)
    for link in range(len(allowed)):
        for purchase in range(allowed[link, 0], allowed[link, 1]):
            packed.purchase_net_cost[purchase] = _row_times(
                relaxed.variables_of_purchase, purchase, ascent.reduced_costs
            )
        leeway = _SMOOTHING * step_size * relaxed.first_module_cost[link]
        net = least_net_cost(
            relaxed.knapsacks,
            packed,
            search.query.demand_lane_surcharge,
            link,
            allowed[link],
            leeway,
        )
        value += net - _SAFETY * abs(net)
    return value


@helper
def _move_prices(
    relaxed: LagrangianModel,
    search: DistanceSearch,
    packed: KnapsackState,
    ascent: AscentState,
    step_size: float,
    bias_correction: float,
) -> None:
    """Each on its own, and all of a lane together."""
    price = search.query.demand_lane_surcharge
    takes = search.found.takes_lane
    rise = ascent.lane_price_step
    demands, lanes = price.shape
    for lane in range(lanes):
        rise[lane] = 0.0
    for demand in range(demands):
        volume = relaxed.knapsacks.volume[demand]
        for lane in range(lanes):
            short = takes[demand, lane] - packed.carried_share[demand, lane]
            rise[lane] += short * volume * price[demand, lane]
    for lane in range(lanes):
        slope = rise[lane] / relaxed.first_module_cost[lane % len(relaxed.first_module_cost)]
        rise[lane] = _LANE_STEP * _step_direction(
            ascent.lane_price_moments, lane, slope, bias_correction, 1e-8
        )
    for demand in range(demands):
        for lane in range(lanes):
            short = takes[demand, lane] - packed.carried_share[demand, lane]
            own = _step_direction(
                ascent.demand_price_moments,
                index(demand * lanes + lane),
                short,
                bias_correction,
                0.01,
            )
            step = step_size * (rise[lane] + _OWN_STEP * own)
            moved = price[demand, lane] * (1 + step + step * step / 2)
            price[demand, lane] = min(max(moved, relaxed.lowest_price[lane]), relaxed.highest_price)


@helper
def _move_multipliers(
    relaxed: LagrangianModel,
    packed: KnapsackState,
    ascent: AscentState,
    step_size: float,
    bias_correction: float,
) -> None:
    bought = relaxed.variables_of_purchase
    for variable in range(len(ascent.variable_values)):
        ascent.variable_values[variable] = 0.0
    for purchase, share in enumerate(packed.purchase_share):
        ascent.mean_purchase_share[purchase] += (
            (share - ascent.mean_purchase_share[purchase]) * (1 - _MEMORY) * bias_correction
        )
        if share:
            for entry in span(bought.start, purchase):
                ascent.variable_values[index(bought.variable[entry])] += share * bought.value[entry]
    for cut, least in enumerate(relaxed.cut_right_sides):
        short = least - _row_times(relaxed.cuts, cut, ascent.variable_values)
        step = (
            step_size
            * _CUT_STEP
            * _step_direction(ascent.cut_moments, cut, short, bias_correction, 1e-4)
        )
        ascent.cut_multipliers[cut] = max(
            0.0, ascent.cut_multipliers[cut] + step * relaxed.multiplier_scale[cut]
        )


@helper
def _step_direction(
    moments: Floats, at: int, slope: float, bias_correction: float, least: float
) -> float:
    """About 1 where the slope stays positive, whatever its size, as in the Adam method."""
    moments[0, at] += (1 - _MOMENTUM) * (slope - moments[0, at]) + 1e-100  # never subnormal
    moments[1, at] += (1 - _MEMORY) * (slope * slope - moments[1, at]) + 1e-100
    return (moments[0, at] + 0.2 * slope) / np.sqrt(moments[1, at] * bias_correction + least)


@helper
def _row_times(rows: SparseRows, row: int, values: Floats) -> float:
    total = 0.0
    for entry in span(rows.start, row):
        total += rows.value[entry] * values[index(rows.variable[entry])]
    return total
