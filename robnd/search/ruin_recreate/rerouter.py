"""Runs rounds of ruin and recreate on a range of periods, and prices what they find exactly."""

import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, flags, floats, ints
from robnd.problem.baseline import add_rows
from robnd.problem.instance import Instance
from robnd.problem.loads.any_paths import lane_needs
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.purchasing.prices import unit_prices
from robnd.problem.random_stream import random_stream
from robnd.problem.routing.graph import scratch_for
from robnd.problem.routing.shortest import distances
from robnd.search.colony.tallies import Tallies, Tally
from robnd.search.ruin_recreate.rounds import CALLS, GAIN, WORK, RoundSeries, run_rounds
from robnd.search.ruin_recreate.ruins import RUIN, ruins_for
from robnd.search.ruin_recreate.state import (
    LANE,
    LaneRecords,
    PathRows,
    SearchInput,
    SearchState,
    number_set,
)
from robnd.search.working_plan import PeriodRange, RangeRouting


class Cooling(NamedTuple):
    """Temperatures are in first modules of the mean price, setup included."""

    first_relative_temperature: float
    last_relative_temperature: float
    linear_cost_share: float  # the part of a price that is charged per unit of load
    total_demand_moves: float
    reroutes_all_first: bool = False


class Rerouter:
    def __init__(
        self,
        period_range: PeriodRange,
        link_odds: Floats,
        random: np.random.Generator,
        tallies: Tallies,
    ) -> None:
        self._range = period_range
        self._link_odds = floats(link_odds)
        self._random = random
        self._tallies = tallies
        instance, prices = period_range.instance, period_range.instance.prices
        self._tuning = period_range.working_plan.tuning.rerouting
        self._ruins = ruins_for(self._tuning.ruins)
        self._weights = np.array(
            [costs.weight[prices.size > 0].max(initial=0) for costs in period_range.layer_costs]
        )
        share = max(self._weights.sum(), 0.02 * period_range.layer_costs[-1].surcharge.max())
        self.scale = (
            share * (prices.step + prices.setup).mean()
            or prices.routing.mean() * period_range.routed_volume.mean()
            or 1.0
        )
        self._weights = np.maximum(self._weights, 0.02 * share + 1e-9)
        self._scratch = scratch_for(instance.graph)

    def run(self, start: RangeRouting, cooling: Cooling) -> tuple[RangeRouting, RangeRouting]:
        """Where it ends, and the cheapest routing that it has passed."""
        if not (self._ruins and len(self._range.searched.graph.lane)):
            return start, start
        period_range, began = self._range, time.monotonic()
        path_ids = ints(period_range.path_ids_with(start.path_ids)[period_range.layers])
        state, names = self._state(start, cooling.linear_cost_share, path_ids), list(self._ruins)
        series = RoundSeries(
            np.array([tuple(ruin) for ruin in self._ruins.values()], RUIN),
            max(1, int(cooling.total_demand_moves)),
            cooling.first_relative_temperature * self.scale,
            cooling.last_relative_temperature * self.scale,
            self._tuning.most_rise_in_chain * self.scale,
            cooling.reroutes_all_first,
            self._random.random((len(names), 1)) * np.eye(3)[WORK],  # so that any may be first
            PathRows(*map(np.zeros_like, state.path_rows)),
            number_set(len(period_range.movable)),
        )
        needs = floats(
            [
                lane_needs(period_range.instance, start.loads[period])
                for period in period_range.layers
            ]
        )
        run_rounds(
            self._search_input(start, cooling.linear_cost_share),
            state,
            self._scratch,
            series,
            path_ids,
            needs,
        )
        best = (
            self._priced_rows(series.best_rows, start)
            if series.ruin_tallies[:, GAIN].any()
            else start
        )
        last = (
            self._priced_rows(state.path_rows, start)
            if series.demands_moved_since_best.members[-1]
            else best
        )
        seconds = (
            (time.monotonic() - began)
            * series.ruin_tallies[:, WORK]
            / series.ruin_tallies[:, WORK].sum()
        )
        rows = zip(names, series.ruin_tallies, seconds, strict=True)
        self._tallies.add(
            {name: Tally(int(tally[CALLS]), took, tally[GAIN]) for name, tally, took in rows}
        )
        return last, min(best, last, key=lambda routing: routing.cost)

    def _priced_rows(self, rows: PathRows, start: RangeRouting) -> RangeRouting:
        period_range = self._range
        return period_range.priced_routing(
            add_rows(period_range.working_plan.pool, np.arange(len(start.path_ids)), *rows)
        )

    def _search_input(self, start: RangeRouting, linear_cost_share: float) -> SearchInput:
        period_range, instance = self._range, self._range.searched
        volume = instance.traffic.volume[period_range.layers]
        capacity_steps = period_range.layer_costs[-1].capacity_steps
        deviation = np.array(
            [instance.bands.deviation_in(period) for period in period_range.layers]
        )
        return SearchInput(
            graph=instance.graph,
            failures=instance.failures,
            admissible=instance.admissible,
            path_pool=period_range.working_plan.pool.paths,
            own_path_start=instance.routes.path_start,
            paths_before_and_after=period_range.neighbours,
            reroute_prices=period_range.reroute_prices,
            volume=floats(volume),
            band_rises=floats(volume[..., None] * np.maximum(deviation, 0)),
            band_duals=floats(
                [np.maximum(start.loads[period].duals, 0) for period in period_range.layers]
            ),
            volume_for_routing_cost=period_range.routed_volume,
            linearly_priced_volume=floats(linear_cost_share * self._weights @ volume),
            least_path_costs=_least_path_costs(instance),
            step_ranges=capacity_steps.step_ranges,
            steps=capacity_steps.steps,
            movable=flags(period_range.movable),
            link_trails=self._link_odds,
            linear_cost_share=float(linear_cost_share),
            idle_backup_cost_share=self._tuning.idle_backup_cost_share,
            pair_search_chance=self._tuning.pair_search_chance,
            backup_only_chance=self._tuning.backup_only_chance,
            failure_weight=instance.failure_weight,
            has_failures=instance.has_failures,
            shares_backups=instance.shares_backups,
        )

    def _state(
        self, start: RangeRouting, linear_cost_share: float, path_ids: np.ndarray
    ) -> SearchState:
        instance, (layers, demands, ranks) = self._range.instance, path_ids.shape
        lanes, failures = len(instance.ends), len(instance.failures.down_start) - 1
        longest = np.diff(self._range.working_plan.pool.paths.hop_start)[path_ids].max()
        most = min(len(instance.network.nodes) - 1, max(24, longest + 8))
        rows = PathRows(
            np.zeros((demands, ranks, most), np.int32), np.zeros((demands, ranks), np.int32)
        )
        added = np.zeros((layers, lanes, failures if instance.shares_backups else 0))
        loads = LaneRecords(self._lane_records(start, linear_cost_share), added)
        return SearchState(
            loads=loads,
            path_rows=rows,
            loads_before_round=LaneRecords(*map(np.zeros_like, loads)),
            path_rows_before_round=PathRows(*map(np.zeros_like, rows)),
            demand_is_on_lane=np.zeros((lanes, demands), bool),
            touched_lanes=number_set(lanes),
            moved_demands=number_set(demands),
            cost_change=np.zeros(2),
            lane_costs=np.zeros(lanes),
            need_buffer=np.zeros(layers),
            failure_buffer=np.zeros(failures + 1, np.int32),
            demand_buffer=np.zeros(demands + 1, np.int32),
            sort_keys=np.zeros(demands),
            lane_buffer=np.zeros(lanes + 1, np.int32),
            random_state=random_stream(self._random),
        )

    def _lane_records(self, start: RangeRouting, linear_cost_share: float) -> np.ndarray:
        period_range, instance = self._range, self._range.searched
        on_lanes, bands, links = instance.on_lanes, instance.bands, len(instance.catalogues)
        lanes = np.zeros((len(period_range.layers), len(instance.ends)), LANE)
        for row, costs, weight in zip(lanes, period_range.layer_costs, self._weights, strict=True):
            for name in "weight", "floor", "ceiling", "surcharge":
                row[name] = on_lanes(np.minimum(getattr(costs, name), 1e200))
            row["slope"] = linear_cost_share * weight * _lane_unit_prices(instance)
            row["most_need_ratio"] = 1 + bands.deviation_in(costs.period).max(initial=0)
            loads = start.loads[costs.period]
            is_beyond = loads.carried >= on_lanes(bands.candidates)
            shares = on_lanes(bands.share_in(costs.period)) * ~bands.downward
            row["band_growth"] = is_beyond * (shares * loads.duals).sum(axis=1)
        is_dead = np.isinf(instance.unit_costs) & instance.is_free
        lanes["factor"], lanes["penalty"] = 1, np.where(is_dead, np.inf, 1e-12 * self.scale)
        lanes["routing"] = on_lanes(instance.prices.routing)
        lanes["per_unit"] = on_lanes(FIT / instance.prices.unit)
        lanes["other_lane"] = np.roll(np.arange(lanes.shape[1]), links)
        return lanes


@lru_cache(maxsize=16)
def _lane_unit_prices(instance: Instance) -> Floats:
    """[lanes] the price of a unit. Room on a link that cannot be extended is worth as much."""
    price = unit_prices(instance.prices)
    usual = price[price > 0].mean() if price.any() else 1 / instance.prices.unit.mean()
    return instance.on_lanes(np.where(price > 0, price, usual))


@lru_cache(maxsize=16)
def _least_path_costs(instance: Instance) -> Floats:
    costs = instance.on_lanes(instance.prices.routing), _lane_unit_prices(instance)
    found = np.array([distances(instance.graph, cost) for cost in costs])
    return floats(np.where((found < 1e-200) | np.isinf(found), 0, found))
