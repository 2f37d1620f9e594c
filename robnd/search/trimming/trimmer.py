"""Runs a trimming search on one period's routing."""

import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints, flags, floats, ints
from robnd.problem.baseline import add_rows
from robnd.problem.instance import Instance
from robnd.problem.loads.any_paths import load_model
from robnd.problem.purchasing.prices import unit_prices
from robnd.problem.random_stream import random_stream
from robnd.problem.routing.paths import PathPool
from robnd.problem.routing.shortest import distances
from robnd.search.trimming.rounds import run_rounds
from robnd.search.trimming.state import (
    FITS,
    LANE,
    CapacityLevels,
    PathSearch,
    Routing,
    TrimmingInput,
    TrimmingRules,
    TrimmingState,
)
from robnd.tuning import TrimmingTuning

_STEPS_BETWEEN_LOOKS = 5000  # at the clock
_NEVER_FULL = -1e30  # the load that a state adds which only fills up a row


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
        self._instance, self._pool, self._tuning, self._random = instance, pool, tuning, random

    def run(self, task: TrimmingTask, steps: float, deadline: float) -> Ints | None:
        """The cheapest routing [demands, ranks] that it finds, if any."""
        given, state = self._input(task), self._state(task)
        bands, own, _ = load_model(self._instance, task.period)
        per_round = given.rules.steps_per_round
        state.fixed_until[:] = steps / per_round * self._tuning.settling * (task.target == np.inf)
        left, at_once = 1 + int(steps / per_round), -(-_STEPS_BETWEEN_LOOKS // per_round)
        while run_rounds(given, state, bands, own, min(left, at_once)):
            left -= at_once
            if left <= 0 or time.monotonic() > deadline:
                break
        if not state.counts[FITS]:
            return None
        lanes, hops = state.best_routing
        return add_rows(self._pool, np.arange(len(task.path_ids)), lanes[:-1], hops[:-1])

    def _input(self, task: TrimmingTask) -> TrimmingInput:
        instance, period, tuning = self._instance, task.period, self._tuning
        volume, admissible = instance.traffic.volume[period], instance.admissible
        by_volume = instance.traffic.by_volume[period]
        rules = {name: getattr(tuning, name) for name in TrimmingRules._fields}
        in_module = np.median(instance.prices.unit) / (volume.mean() or np.inf)
        fineness = max(1, in_module / tuning.few_demands)
        rules["margin"] *= float(volume.mean() * fineness**tuning.margin_power)
        rules["steps_per_round"] = int(
            tuning.steps_per_round * min(fineness, 1 + len(volume) / 500)
        )
        return TrimmingInput(
            graph=instance.graph,
            failures=instance.failures,
            ends=admissible.ends,
            max_hops=admissible.max_hops,
            max_delay=admissible.max_delay,
            is_listed=admissible.is_listed,
            own_paths=instance.routes.paths,
            own_path_start=instance.routes.path_start,
            keeps_working_path=flags(task.keeps_working_path),
            by_volume=ints(by_volume),
            volume_rank=ints(np.argsort(by_volume)),
            volume=floats(volume),
            band_rises=floats(volume[:, None] * np.maximum(instance.bands.deviation_in(period), 0)),
            least_path_costs=_lane_costs_and_distances(instance, tuning.path_cost)[1],
            levels=task.levels,
            failure_weight=instance.failure_weight,
            rules=TrimmingRules(**rules),
        )

    def _state(self, task: TrimmingTask) -> TrimmingState:
        instance, path_ids, first_levels = self._instance, task.path_ids, task.first_levels
        demands, nodes, lanes = len(path_ids), len(instance.network.nodes), len(instance.ends)
        states, words = len(instance.failures.down_start), -(-demands // 64)
        records = np.zeros(lanes, LANE)
        records["path_cost"] = _lane_costs_and_distances(instance, self._tuning.path_cost)[0]
        records["fee"] = instance.on_lanes(instance.prices.routing) * task.fee_factor
        added = np.zeros((lanes, -(-states // 32) * 32), np.float32)
        added[:, states:] = _NEVER_FULL
        is_hit_by = np.zeros((added.shape[1] + 1, words), np.uint64)
        is_hit_by[-1] = ~is_hit_by[-1]
        routing, labels = self._written_out(path_ids), 4 * (nodes + len(instance.graph.lane))
        return TrimmingState(
            routing=routing,
            best_routing=Routing(*map(np.zeros_like, routing)),
            lanes=records,
            added_load=added,
            overflow_weight=np.ones_like(added),
            band_duals=np.zeros((lanes, len(instance.bands.downward))),
            works_on=np.zeros((lanes, words), np.uint64),
            backs_up_on=np.zeros((lanes, words), np.uint64),
            is_hit_by=is_hit_by,
            level=np.array(first_levels, np.int32),
            fixed_until=np.zeros(len(first_levels), np.int32),
            counts=np.zeros(3, np.int64),
            costs=np.array([0.0, task.target]),
            path_search=PathSearch(
                np.zeros(nodes),
                np.zeros(nodes, np.int32),
                np.zeros(labels),
                np.zeros(labels, np.int32),
            ),
            failure_buffer=np.zeros(max(states, lanes) + 1, np.int32),
            demand_buffer=np.zeros(demands, np.int32),
            random_state=random_stream(self._random),
        )

    def _written_out(self, path_ids: Ints) -> Routing:
        paths = self._pool.paths.take(path_ids[path_ids >= 0])
        hops = np.zeros((len(path_ids) + 1, path_ids.shape[1]), np.int32)
        hops[:-1][path_ids >= 0] = np.diff(paths.hop_start)
        most = min(len(self._instance.network.nodes) - 1, max(24, hops.max() + 8))
        lanes = np.zeros((*hops.shape, most), np.int32)
        lanes[np.arange(most) < hops[..., None]] = paths.hop_lane
        return Routing(lanes, hops)


@lru_cache(maxsize=4)
def _lane_costs_and_distances(instance: Instance, mean: float) -> tuple[Floats, Floats]:
    """[lanes] in proportion to what a unit of load costs there, and the least sums of those."""
    price = unit_prices(instance.prices)
    price = np.where(price > 0, price, price[price > 0].mean() if price.any() else 0.0)
    price = instance.on_lanes(price + instance.prices.routing * instance.prices.factor.sum())
    cost = (mean * price / price.mean() if price.any() else mean + price).astype(np.float32)
    least = distances(instance.graph, cost.astype(float))
    return floats(cost), floats(np.where(np.isfinite(least), least * (1 - 1e-9), 0))
