"""Trims a period of a plan, at what its capacity costs over all periods."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from robnd.problem.arrays import Floats, Ints, floats
from robnd.problem.loads.evaluation import link_needs, routing_cost
from robnd.problem.periods.stages import Stage, covering_stages, covers, effort_weights, stages
from robnd.problem.purchasing.purchases import capacities
from robnd.search.colony.tallies import Tallies, Tally
from robnd.search.trimming.capacity_levels import (
    CapacityLevels,
    capacity_levels,
    cost_at,
    levels_for,
)
from robnd.search.trimming.trimmer import Trimmer, TrimmingTask
from robnd.search.working_plan import PeriodRange, RangeRouting, WorkingPlan

MOST_DEMANDS = 5000  # with more, ruin and recreate gains more in the same time
_STEPS_PER_DEMAND = 5  # if that is more
_LEAST_MOVABLE = 0.5  # the share of the demands that must have one backup at most
_PROPOSAL_EFFORT = 0.8  # for routing within proposed capacities
_EFFORT_POWER = 1.1, 0.5  # on a stage's weight, at the start of the run and at its end


def can_trim(working_plan: WorkingPlan) -> bool:
    """Trimming is for shared backups, and cannot move a demand that has several."""
    instance = working_plan.instance
    tuning = working_plan.tuning.trimming
    if not (instance.shares_backups and tuning.steps) or len(instance.demands) > MOST_DEMANDS:
        return False
    movable = np.mean((working_plan.path_ids[:, :, 2:] < 0).all(axis=2))
    return bool(movable >= _LEAST_MOVABLE)


@dataclass
class PeriodTrimming:
    """An `effort` of 1 is a whole ant's."""

    working_plan: WorkingPlan
    random: np.random.Generator
    tallies: Tallies
    deadline: float

    def __post_init__(self) -> None:
        instance = self.working_plan.instance
        tuning = self.working_plan.tuning.trimming
        self._instance = instance
        self._tuning = tuning
        self._steps = max(tuning.steps, _STEPS_PER_DEMAND * len(instance.demands))

    def trim_stage(self, stage: Stage, effort: float, progress: float) -> None:
        """Its share of the `effort`. The busiest has most of it while `progress` is near 0."""
        power = np.interp(progress, (0, 1), _EFFORT_POWER)
        shares = effort_weights(self._instance) ** power
        share = shares[stages(self._instance).index(stage)] / shares.sum()
        self._trim_stage(stage, self._steps * effort * share, None)

    def route_within(self, capacity: Floats) -> None:
        """The busiest stage starts from that `capacity` [links], and adds what its paths need."""
        self._trim_stage(stages(self._instance)[0], self._steps * _PROPOSAL_EFFORT, capacity)

    def trim_range(
        self, period_range: PeriodRange, start: RangeRouting, effort: float
    ) -> RangeRouting:
        """Where reroutes have a price. No working path changes that spares one now."""
        if not period_range.movable.all():
            return start
        instance = self._instance
        period = period_range.layers[-1]
        began = time.monotonic()
        needs = self._needs()
        shares = self._traffic_shares(period, period_range.periods)
        needs[period] = link_needs(instance, start.loads[period])
        levels = capacity_levels(instance, period, needs, shares, np.zeros(len(needs), bool))
        task = TrimmingTask(
            period,
            start.path_ids,
            levels,
            first_levels=levels_for(levels, needs[period]),
            target=np.inf,
            fee_factor=float(instance.prices.factor @ shares),
            keeps_working_path=(period_range.neighbours == start.path_ids[:, 0]).any(axis=0),
        )
        found = self._trimmed(task, self._steps * effort)
        routing = start if found is None else period_range.priced_routing(found)
        self._tally(began, start.cost, routing.cost)
        return routing if routing.cost <= start.cost else start

    def _trimmed(self, task: TrimmingTask, steps: float) -> Ints | None:
        own = self._instance.in_period(task.period)
        return Trimmer(own, self.working_plan.pool, self._tuning, self.random).run(
            task, steps, self.deadline
        )

    def _trim_stage(self, stage: Stage, steps: float, proposed: Floats | None) -> None:
        """Within a `proposed` capacity, the routing is kept even if it is dearer."""
        period = stage.period
        began = time.monotonic()
        period_range = PeriodRange.of_one(self.working_plan, period)
        needs = self._first_needs(stage)
        if proposed is not None:
            needs[period] = np.maximum(proposed, self._instance.existing(period))
        levels = self._levels(period, needs)
        cost_of = partial(self._routing_cost_at_levels, levels, period)
        best = period_range.current_routing()
        before = cost_of(best)
        task = TrimmingTask(
            period,
            best.path_ids,
            levels,
            first_levels=levels_for(levels, needs[period]),
            target=before * (1 - 1e-9) if proposed is None else np.inf,
            fee_factor=self._instance.prices.factor[period],
            keeps_working_path=~period_range.movable,
        )
        is_due = proposed is not None or time.monotonic() < self.deadline
        if is_due and (found := self._trimmed(task, steps)) is not None:
            routing = period_range.priced_routing(found)
            if proposed is not None or cost_of(routing) <= before:
                best = routing
        self._tally(began, before, cost_of(best))
        period_range.keep_routing(best)

    def _needs(self) -> Floats:
        """[periods, links] a period that takes another's routing needs nothing of its own."""
        cover = enumerate(covering_stages(self._instance))
        return np.array([self.working_plan.needs(t) * (own == t) for t, own in cover])

    def _first_needs(self, stage: Stage) -> Floats:
        """[periods, links] the stage starts with no more than a later, busier one has in place."""
        instance = self._instance
        period = stage.period
        needs = self._needs()
        busier = stages(instance)[: stages(instance).index(stage)]
        if later := min((other.period for other in busier if other.period > period), default=0):
            bought = instance.cheapest_purchases(needs * (np.arange(len(needs)) >= later)[:, None])
            in_place = capacities(instance.price_table, bought.counts)[later]
            needs[period] = np.minimum(needs[period], in_place)
        return needs

    def _levels(self, period: int, needs: Floats) -> CapacityLevels:
        covered = [other for other in range(period) if covers(self._instance, period, other)]
        shares = floats(np.arange(len(needs)) == period)
        is_covered = np.isin(np.arange(len(needs)), covered)
        needs = np.minimum(needs, self._instance.most_capacity)  # as if a violation were mended
        return capacity_levels(self._instance, period, needs, shares, is_covered)

    def _traffic_shares(self, period: int, others: range) -> Floats:
        """[periods] of the traffic in `period`; 0 but for that and the `others`."""
        total = self._instance.traffic.volume.sum(axis=1)
        shares = np.isin(np.arange(len(total)), others) * total / (total[period] or 1)
        shares[period] = 1
        return shares

    def _routing_cost_at_levels(
        self, levels: CapacityLevels, period: int, routing: RangeRouting
    ) -> float:
        instance = self._instance
        loads = routing.loads[period]
        return cost_at(levels, link_needs(instance, loads)) + routing_cost(
            instance, period, loads.nominal
        )

    def _tally(self, began: float, before: float, after: float) -> None:
        gain = before - after if after < before < np.inf else 0.0
        self.tallies.add({"trim_capacity": Tally(1, time.monotonic() - began, gain)})
