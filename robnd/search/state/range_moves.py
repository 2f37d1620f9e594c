"""Makes the `Moves` of a range of periods."""

from functools import lru_cache

import numpy as np

from robnd.kernels.structs import record
from robnd.problem.arrays import Floats, floats
from robnd.problem.graph.shortest import distances
from robnd.problem.instance import Instance
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.purchasing.prices import unit_prices
from robnd.search.state.moves import LANE_PRICE, Moves, Undo
from robnd.search.state.number_set import NumberSet
from robnd.search.state.starting import state_of
from robnd.search.working_plan import PeriodRange, RangeRouting


def moves_from(
    period_range: PeriodRange,
    start: RangeRouting,
    linear_cost_share: float,
    random: np.random.Generator,
) -> Moves:
    """Its lanes have yet to be priced, with `price_all_lanes`."""
    instance = period_range.searched
    layers = period_range.layers
    path_ids = period_range.path_ids_with(start.path_ids)[layers]
    pool = period_range.working_plan.pool.paths
    loads = [start.loads[period] for period in layers]
    state = state_of(instance, layers, pool, path_ids, random, loads)
    slope_weights = linear_cost_share * _layer_weights(period_range)
    prices = _lane_prices(period_range, slope_weights)
    steps = period_range.layer_costs[-1].capacity_steps
    least_fees, least_slopes = _least_path_costs(instance)
    undo = Undo(
        changed_lanes=NumberSet.below(len(instance.ends)),
        moved_demands=NumberSet.below(len(instance.demands)),
        lanes=state.lanes.copy(),
        prices=prices.copy(),
        added=state.added.copy(),
        paths=state.paths.copy(),
    )
    return Moves(
        state=state,
        movable=period_range.movable,
        prices=prices,
        step_ranges=steps.step_ranges,
        steps=steps.steps,
        linear_cost_share=linear_cost_share,
        fee_volume=period_range.routed_volume,
        slope_volume=slope_weights @ state.volume,
        least_fees=least_fees,
        least_slopes=least_slopes,
        pool=pool,
        neighbours=period_range.neighbours,
        reroute_prices=period_range.reroute_prices,
        change=record(true=0.0, with_slopes=0.0),
        undo=undo,
        lane_costs=np.zeros(len(instance.ends)),
        needs=np.zeros(len(layers)),
    )


def usual_move_cost(period_range: PeriodRange) -> float:
    """What a first module of the mean price costs in the range, setup included."""
    prices = period_range.instance.prices
    modules = _paid_share(period_range) * (prices.step + prices.setup).mean()
    return modules or prices.routing.mean() * period_range.routed_volume.mean() or 1.0


def _own_weights(period_range: PeriodRange) -> Floats:
    """[layers] the share of a capacity's cost that each pays."""
    can_buy = period_range.instance.prices.size > 0
    return floats([costs.weight[can_buy].max(initial=0) for costs in period_range.layer_costs])


def _paid_share(period_range: PeriodRange) -> float:
    surcharge = period_range.layer_costs[-1].surcharge.max()
    return max(_own_weights(period_range).sum(), 0.02 * surcharge)


def _layer_weights(period_range: PeriodRange) -> Floats:
    """[layers] none is 0, so that paths stay short."""
    return np.maximum(_own_weights(period_range), 0.02 * _paid_share(period_range) + 1e-9)


def _lane_prices(period_range: PeriodRange, slope_weights: Floats) -> np.ndarray:
    instance = period_range.searched
    lanes = len(instance.ends)
    prices = np.zeros((len(period_range.layers), lanes), LANE_PRICE)
    for row, costs in zip(prices, period_range.layer_costs, strict=True):
        for name in "weight", "floor", "ceiling", "surcharge":
            row[name] = instance.on_lanes(np.minimum(getattr(costs, name), 1e200))
        row["most_need_ratio"] = 1 + instance.bands.deviation_in(costs.period).max(initial=0)
    is_dead = np.isinf(instance.unit_costs) & instance.is_free
    prices["slope"] = np.outer(slope_weights, _lane_unit_prices(instance))
    prices["factor"] = 1
    prices["penalty"] = np.where(is_dead, np.inf, 1e-12 * usual_move_cost(period_range))
    prices["per_unit"] = instance.on_lanes(FIT / instance.prices.unit)
    prices["other_lane"] = np.roll(np.arange(lanes), len(instance.catalogues))
    return prices


@lru_cache(maxsize=16)
def _lane_unit_prices(instance: Instance) -> Floats:
    """[lanes] the price of a unit. Room on a link that cannot be extended is worth as much."""
    price = unit_prices(instance.prices)
    usual = price[price > 0].mean() if price.any() else 1 / instance.prices.unit.mean()
    return instance.on_lanes(np.where(price > 0, price, usual))


@lru_cache(maxsize=16)
def _least_path_costs(instance: Instance) -> Floats:
    """[2, targets, nodes] in routing costs, and in the prices of a unit."""
    costs = instance.on_lanes(instance.prices.routing), _lane_unit_prices(instance)
    found = np.array([distances(instance.graph, cost) for cost in costs])
    return floats(np.where((found < 1e-200) | np.isinf(found), 0, found))
