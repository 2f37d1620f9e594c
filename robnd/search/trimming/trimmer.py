"""Runs a trimming search on one period's routing."""

import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robnd.kernels.structs import record
from robnd.problem.arrays import Flags, Floats, Ints, floats
from robnd.problem.graph.path_search import DemandPaths
from robnd.problem.graph.paths import PathPool
from robnd.problem.graph.shortest import distances
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import period_bands
from robnd.problem.purchasing.prices import unit_prices
from robnd.search.state.routing_state import ROUNDING, RoutingState
from robnd.search.state.starting import state_of
from robnd.search.trimming.capacity_levels import CapacityLevels
from robnd.search.trimming.overflow import TRIMMED_LANE, Trimming
from robnd.search.trimming.trimming_rounds import trim
from robnd.tuning import TrimmingTuning

_STEPS_BETWEEN_LOOKS = 5000  # at the clock
_FEW_DEMANDS = 10  # in a module; with more, rounds are longer and the margin is wider
_SETTLING = 0.15  # the share of the steps for which proposed capacities stay as they are


class TrimmingTask(NamedTuple):
    """What to trim."""

    period: int
    path_ids: Ints  # [demands, ranks] the routing to start from
    levels: CapacityLevels
    first_levels: Ints  # [links]
    target: float  # only a routing that is cheaper than this counts
    fee_factor: float  # on the routing cost of the period's volumes
    keeps_working_path: Flags  # [demands]


class Trimmer:
    def __init__(
        self,
        instance: Instance,
        pool: PathPool,
        tuning: TrimmingTuning,
        random: np.random.Generator,
    ) -> None:
        self._instance = instance
        self._pool = pool
        self._tuning = tuning
        self._random = random

    def run(self, task: TrimmingTask, steps: float, deadline: float) -> Ints | None:
        """The cheapest routing [demands, ranks] that it finds, if any."""
        instance = self._instance
        paths = self._pool.paths
        state = state_of(instance, [task.period], paths, task.path_ids[None], self._random)
        trimming = self._trimming(task, state)
        rounds = steps / trimming.steps_per_round
        if task.target == np.inf:
            trimming.fixed_until[:] = rounds * _SETTLING
        left = 1 + int(rounds)
        at_once = -(-_STEPS_BETWEEN_LOOKS // trimming.steps_per_round)
        while trim(trimming, period_bands(instance, task.period), min(left, at_once)):
            left -= at_once
            if left <= 0 or time.monotonic() > deadline:
                break
        return trimming.best_paths.add_to(self._pool) if trimming.totals.fits else None

    def _trimming(self, task: TrimmingTask, state: RoutingState) -> Trimming:
        instance = self._instance
        tuning = self._tuning
        volume = state.volume[0]
        in_module = np.median(instance.prices.unit) / (volume.mean() or np.inf)
        fineness = max(1, in_module / _FEW_DEMANDS)
        path_costs, least_path_costs = _lane_costs_and_distances(instance, tuning.path_cost)
        capacity = np.take_along_axis(task.levels.capacity, task.first_levels[:, None], 1)
        lanes = np.zeros(len(instance.ends), TRIMMED_LANE)
        lanes["capacity"] = instance.on_lanes(capacity[:, 0])
        lanes["path_cost"] = path_costs
        room = np.zeros(state.added.shape[2], np.float32)
        room[: instance.states.count] = ROUNDING / instance.states.weight
        fee_volume = volume * task.fee_factor
        is_hop = np.arange(state.paths.lanes.shape[2]) < state.paths.hops[:, :1]
        fees = (state.lanes["fee"][0, state.paths.lanes[:, 0]] * is_hop).sum(axis=1) @ fee_volume
        return Trimming(
            state=state,
            keeps_working_path=task.keeps_working_path,
            fee_volume=fee_volume,
            least_path_costs=least_path_costs,
            levels=task.levels,
            room=room,
            margin=tuning.margin * volume.mean() * fineness**0.5,
            steps_per_round=int(tuning.steps_per_round * min(fineness, 1 + len(volume) / 500)),
            lanes=lanes,
            overflow_weight=np.ones_like(state.added[0]),
            level=np.array(task.first_levels, np.int32),
            fixed_until=np.zeros(len(task.first_levels), np.int32),
            best_paths=state.paths.copy(),
            totals=record(rounds=0, fits=0, fees=float(fees), target=float(task.target)),
            trial=DemandPaths.empty(1, 2, state.paths.lanes.shape[2]),
            is_barred=np.zeros(len(lanes), bool),
        )


@lru_cache(maxsize=4)
def _lane_costs_and_distances(instance: Instance, mean: float) -> tuple[Floats, Floats]:
    """[lanes] in proportion to what a unit of load costs there, and the least sums of those."""
    price = unit_prices(instance.prices)
    price = np.where(price > 0, price, price[price > 0].mean() if price.any() else 0.0)
    price = instance.on_lanes(price + instance.prices.routing * instance.prices.factor.sum())
    cost = (mean * price / price.mean() if price.any() else mean + price).astype(np.float32)
    least = distances(instance.graph, cost.astype(float))
    return floats(cost), floats(np.where(np.isfinite(least), least * (1 - 1e-9), 0))
