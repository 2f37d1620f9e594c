"""A range of periods as an instance of one period on fixed paths, for annealing and mod-RINS.

A dedicated pair counts as one path over the lanes of both. The bands keep the sizes that they
have at the start, and downward ones are left out, so what is found here must be priced anew.
Shared backups have no place here, as what they cost depends on the failure.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Ints, flags, floats, ints
from robnd.problem.graph.own_paths import own_paths_of, sum_along_paths, touching
from robnd.problem.graph.paths import Paths, on_lanes, with_ranks
from robnd.problem.instance import Instance, traffic_with
from robnd.problem.periods.period_costs import PeriodCosts
from robnd.problem.routing.explicit.cheapest_paths import kept_paths, pairs_under
from robnd.search.working_plan import PeriodRange, RangeRouting

_PAIRS = 10  # for annealing, each demand gets its cheapest pair under so many prices
_PAIR_NOISE = 0.6  # which are off by up to this, as a logarithm


class PathSubset(NamedTuple):
    instance: Instance
    costs: PeriodCosts
    path_ids: Ints  # [paths, ranks] what each of its paths stands for in the range
    routings: Ints  # [routings, demands] those that it was made of, in its own numbers


def path_subset(
    period_range: PeriodRange, start: RangeRouting, others: list[np.ndarray]
) -> PathSubset:
    """Over the paths of `start` and the `others` [demands, ranks], and the cheapest few."""
    instance = period_range.instance
    count = len(start.path_ids)
    ranks = start.path_ids.shape[1]
    routings = np.where(period_range.movable[:, None], [start.path_ids, *others], start.path_ids)
    options = np.vstack([*routings, with_ranks(_own_paths_or_pairs(period_range), ranks)])
    paths = period_range.working_plan.pool.paths
    demand = paths.path_demand[options[:, 0]]
    neighbours = period_range.neighbours[:, demand]
    fees = period_range.reroute_prices @ ((neighbours >= 0) & (neighbours != options[:, 0]))
    is_unfit = (fees >= instance.prices.penalty) | ~period_range.movable[demand]
    is_unfit[:count] = False
    options[is_unfit] = start.path_ids[demand[is_unfit]]
    fees[is_unfit] = fees[demand[is_unfit]]

    lanes = on_lanes(paths, options, len(instance.ends))
    whole = Paths(demand, ints(lanes.indptr), ints(lanes.indices))
    prints = whole.fingerprints() + options[:, 0].astype(np.uint64) * (
        period_range.reroute_prices.any()
    )
    _, first, which = np.unique(prints, return_index=True, return_inverse=True)
    order = np.lexsort((first, demand[first]))
    kept = first[order]
    number = np.argsort(order)[which]
    small = _one_period(period_range, start, whole.take(kept))
    routing_costs = sum_along_paths(small.own_paths, instance.on_lanes(instance.prices.routing))
    fees = floats(fees[kept] + routing_costs * period_range.routed_volume[demand[kept]])
    numbers = ints(number[: len(routings) * count].reshape(-1, count))
    return PathSubset(
        small,
        period_range.layer_costs[-1]._replace(period=0, fees=fees),
        ints(options[kept]),
        numbers,
    )


def _own_paths_or_pairs(period_range: PeriodRange) -> np.ndarray:
    """[options, ranks] the instance's own paths, or with failures some cheap pairs."""
    if not period_range.instance.has_failures:
        is_dead = np.isinf(period_range.searched.unit_costs) & period_range.instance.is_free
        own = np.flatnonzero(~touching(period_range.instance.own_paths, is_dead))
        return np.append(own, period_range.neighbours[period_range.neighbours >= 0])[:, None]
    pairs = period_range.working_plan.pool.adopt(*_cheap_pairs(period_range.searched))
    return pairs[(pairs[:, period_range.working_plan.path_ids.shape[2] :] < 0).all(axis=1)]


@lru_cache(maxsize=8)
def _cheap_pairs(instance: Instance) -> tuple[Paths, np.ndarray]:
    pool = instance.path_pool()
    random = np.random.default_rng(0)
    price = instance.unit_costs
    noise = np.linspace(0, _PAIR_NOISE, _PAIRS)
    prices = (price * random.lognormal(0, spread, len(price)) for spread in noise)
    found = [pairs_under(instance, noisy, pool, kept_paths(instance)) for noisy in prices]
    ranks = max(pairs.shape[1] for pairs in found)
    return pool.release(np.unique(np.vstack([with_ranks(pairs, ranks) for pairs in found]), axis=0))


def _one_period(period_range: PeriodRange, start: RangeRouting, paths: Paths) -> Instance:
    instance = period_range.instance
    period = period_range.layers[-1]
    lanes = len(period_range.instance.ends)
    bands = instance.bands
    own_paths = own_paths_of(paths, lanes)
    upward = ~instance.bands.downward
    carried = instance.busier_lane(start.loads[period].carried)
    size = ints(bands.sizes_for(period, np.maximum(carried + 1, 1))[None][..., upward])
    uses = np.bincount(own_paths.use_lane, minlength=lanes)
    bands = bands._replace(
        deviation=floats(bands.deviation_in(period)[None][..., upward]),
        size=size,
        downward=flags(bands.downward[upward]),
        candidates=ints(instance.busier_lane(uses)),
        least=size,
        share=floats(np.zeros(size.shape)),
        per_root=floats(bands.per_root[upward]),
    )
    volume = instance.traffic.volume[[period]] * max(1, instance.failure_weight)
    keys = {"periods": 1, "routing": "candidates", "failures": "none"}
    return replace(
        instance.with_failures("none"),
        scenario=instance.scenario.model_copy(update=keys),
        own_paths=own_paths,
        traffic=traffic_with(own_paths, volume, bands, lanes),
        prices=instance.prices._replace(factor=floats([1]), weights=floats([1])),
        price_table=instance.price_table._replace(
            existing=floats(instance.existing(period)[:, None])
        ),
        bands=bands,
        admissible=replace(
            instance.admissible, is_candidate=flags(np.ones(len(paths.path_demand)))
        ),
    )
