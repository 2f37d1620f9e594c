"""A block as an instance of one period over a fixed set of paths, for annealing and mod-RINS.

A dedicated pair counts as one path over the lanes of both. The bands keep the sizes that they
have at the start, and downward ones are left out, so what is found here must be priced anew.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Ints, flags, floats, ints
from robnd.problem.baseline import kept_paths, pairs_under, unit_costs
from robnd.problem.instance import Instance, traffic_with
from robnd.problem.plan import with_ranks
from robnd.problem.routing.paths import Paths, on_lanes
from robnd.problem.routing.routes import routes_of, sum_along_paths, touching
from robnd.search.draft import Block, Trial
from robnd.search.tariff import Tariff
from robnd.tuning import TUNING


class Pooled(NamedTuple):
    instance: Instance
    tariff: Tariff
    taken: Ints  # [paths, ranks] what each of its paths stands for in the block
    routings: Ints  # [routings, demands] those that it was made of, in its own numbers


def can_pool(instance: Instance) -> bool:
    """What a shared backup costs depends on the failure, so it has no price of its own."""
    return not instance.shares_backups and instance.failure_weight <= 1


def pooled(block: Block, start: Trial, others: list[np.ndarray]) -> Pooled:
    """Over the paths of `start` and the `others` [demands, ranks], and the cheapest few."""
    instance, count, ranks = block.instance, len(start.taken), start.taken.shape[1]
    routings = np.where(block.movable[:, None], [start.taken, *others], start.taken)
    options = np.vstack([*routings, with_ranks(_usual(block), ranks)])
    paths = block.draft.pool.paths
    demand = paths.path_demand[options[:, 0]]
    neighbours = block.neighbours[:, demand]
    fees = block.reroute_prices @ ((neighbours >= 0) & (neighbours != options[:, 0]))
    is_unfit = (fees >= instance.prices.forbidden) | ~block.movable[demand]
    is_unfit[:count] = False
    options[is_unfit], fees[is_unfit] = start.taken[demand[is_unfit]], fees[demand[is_unfit]]

    lanes = on_lanes(paths, options, len(instance.ends))
    whole = Paths(demand, ints(lanes.indptr), ints(lanes.indices))
    prints = whole.fingerprints() + options[:, 0].astype(np.uint64) * (block.reroute_prices.any())
    _, first, which = np.unique(prints, return_index=True, return_inverse=True)
    order = np.lexsort((first, demand[first]))
    kept, number = first[order], np.argsort(order)[which]
    small = _one_period(block, start, whole.take(kept))
    routing_costs = sum_along_paths(small.routes, instance.on_lanes(instance.prices.routing))
    fees = floats(fees[kept] + routing_costs * block.billed[demand[kept]])
    numbers = ints(number[: len(routings) * count].reshape(-1, count))
    return Pooled(
        small, block.tariffs[-1]._replace(period=0, fees=fees), ints(options[kept]), numbers
    )


def _usual(block: Block) -> np.ndarray:
    """[options, ranks] the instance's own paths, or with failures some cheap pairs."""
    if not block.instance.has_failures:
        is_dead = np.isinf(unit_costs(block.instance)) & block.instance.is_free
        own = np.flatnonzero(~touching(block.instance.routes, is_dead))
        return np.append(own, block.neighbours[block.neighbours >= 0])[:, None]
    pairs = block.draft.pool.adopt(*_cheap_pairs(block.instance))
    return pairs[(pairs[:, block.draft.taken.shape[2] :] < 0).all(axis=1)]


@lru_cache(maxsize=2)
def _cheap_pairs(instance: Instance) -> tuple[Paths, np.ndarray]:
    pool, random, price = instance.path_pool(), np.random.default_rng(0), unit_costs(instance)
    noise = np.linspace(0, TUNING.rerouting.pair_noise, TUNING.rerouting.pairs)
    prices = (price * random.lognormal(0, its, len(price)) for its in noise)
    found = [pairs_under(instance, its, pool, kept_paths(instance)) for its in prices]
    ranks = max(its.shape[1] for its in found)
    return pool.release(np.unique(np.vstack([with_ranks(its, ranks) for its in found]), axis=0))


def _one_period(block: Block, start: Trial, paths: Paths) -> Instance:
    instance, period, lanes = block.instance, block.layers[-1], len(block.instance.ends)
    bands, routes, upward = instance.bands, routes_of(paths, lanes), ~instance.bands.downward
    carried = instance.busier_lane(start.loads[period].carried)
    size = ints(bands.sizes_for(period, np.maximum(carried + 1, 1))[None][..., upward])
    uses = np.bincount(routes.use_lane, minlength=lanes)
    bands = bands._replace(
        deviation=floats(bands.deviation_in(period)[None][..., upward]),
        size=size,
        downward=flags(bands.downward[upward]),
        candidates=ints(instance.busier_lane(uses)),
        least=size,
        share=floats(np.zeros(size.shape)),
        per_root=floats(bands.per_root[upward]),
    )
    keys = {"periods": 1, "routing": "candidates", "failures": "none"}
    return replace(
        instance,
        scenario=instance.scenario.model_copy(update=keys),
        routes=routes,
        traffic=traffic_with(routes, instance.traffic.volume[[period]], bands, lanes),
        prices=instance.prices._replace(factor=floats([1]), lowest=floats([1])),
        bands=bands,
        admissible=instance.admissible._replace(
            is_candidate=flags(np.ones(len(paths.path_demand)))
        ),
    )
