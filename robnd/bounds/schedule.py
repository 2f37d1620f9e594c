"""Which job on the lower bound is next, and what the jobs add up to.

The stage whose next job promises the most per second goes first. When the stages have no more
to give, their modules are bounded together. The whole model comes last, or at once if it is small.
"""

import math
from typing import Any

import numpy as np

from robnd.bounds.on_modules.traffic import reroute_fee
from robnd.bounds.relaxation import Relaxation
from robnd.bounds.ways import BoundProgress, JointTree, SolverTree, Way, WholeTree, ways_for
from robnd.mip.compact_model import model_size
from robnd.mip.job import ExactJob, JobResult
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import LaneLoads, link_needs, routing_cost
from robnd.problem.miniature import miniature
from robnd.problem.periods.period_costs import own_costs
from robnd.problem.periods.stages import Stage, effort_weights, stages
from robnd.problem.plan import Plan, evaluate
from robnd.problem.purchasing.price_table import holding_costs
from robnd.settings import Settings

TOLERANCE = 1e-6  # relative: a solver's bound may pass the optimum by this
_loaded: set[tuple] = set()  # the kinds of instance whose kernels this process has


class BoundSchedule:
    def __init__(self, instance: Instance, settings: Settings, relaxation: Relaxation) -> None:
        self._instance, self._tuning, self._stages = instance, settings.tuning, stages(instance)
        self._by_stage = [BoundProgress(bound) for bound in relaxation.bound_by_stage]
        by_stage = dict(zip(self._stages, self._by_stage, strict=True))
        self._ways = [ways_for(instance, settings, *pair) for pair in by_stage.items()]
        weights = effort_weights(instance)
        self._stage_shares = weights / weights.sum()
        size, few, most = model_size(instance, settings.tuning)
        self._overall = BoundProgress()
        self._joint = JointTree(self._overall, settings, by_stage)
        self._whole = WholeTree(self._overall, settings)
        self._is_small, self._whole.is_done = size <= few, size > most
        self._whole.time_share = (
            self._tuning.bounding.small_time if self._is_small else self._tuning.bounding.root_time
        )
        self._best: Plan | None = None
        self._running: dict[int, tuple[Way, float]] = {}
        self.has_dropped_a_bound = self.has_proven_no_plan = False

    @property
    def lower_bound(self) -> float:
        return max(sum(progress.bound for progress in self._by_stage), self._overall.bound)

    @property
    def stage_cuts(self) -> list[Any]:
        """For each stage, what the last job has left."""
        return [progress.cuts for progress in self._by_stage]

    def next_job(self, best: Plan, horizon: float, left: float) -> ExactJob | None:
        """`horizon` is the length of the whole run, of which so many seconds are `left`."""
        self._note_stage_costs(best)
        whole, options = self._whole, []
        if self._is_small and not (whole.turns or whole.running):
            return self._start_first_job([whole], horizon, left)
        if self._joint.keeps_limits and (job := self._job_for_limits(best, horizon, left)):
            return job
        for ways, share in zip(self._ways, self._stage_shares, strict=True):
            way = _next_of(ways)
            if way and (
                seconds := self._seconds_for_job(way, way.wanted_seconds(horizon, share), left)
            ):
                gain = way.expected_gain * (self._tuning.bounding.repeated_gain if way.turns else 1)
                options.append((gain * way.progress.gap / seconds, way, seconds))
        if options:
            return self._start_job(*max(options, key=lambda option: option[0])[1:])
        if not any(map(_next_of, self._ways)):
            return self._start_first_job([self._joint, whole], horizon, left)
        return None

    def finish(self, job: ExactJob, result: JobResult, best: Plan) -> None:
        way, seconds = self._running.pop(id(job))
        way.running, way.failures = way.running - 1, way.failures + result.has_failed
        self._note_stage_costs(best)
        if not result.has_failed:
            way.record_result(result, seconds)
            way.turns += 1
            self.has_proven_no_plan |= result.is_infeasible and way.progress is self._overall
            way.progress.bound = max(way.progress.bound, result.bound)
            way.progress.is_exhausted |= result.solved and not isinstance(way, SolverTree)
        for progress in *self._by_stage, self._overall:
            if exceeds_known_cost(progress.bound, progress.best_plan_cost):
                progress.bound, progress.is_exhausted, self.has_dropped_a_bound = 0.0, True, True

    def _job_for_limits(self, best: Plan, horizon: float, left: float) -> ExactJob | None:
        """Only a model of all stages knows the limits, and it needs each stage's cuts.

        While no plan keeps them, it takes turns with the stages up to the period that breaks one.
        """
        tuning, tree = self._tuning.limits, self._joint if self._instance.is_free else self._whole
        if best.is_robust and (tree.turns or left > tuning.bound_from * horizon):
            return None
        last = max((found.period for found in best.violations), default=-1)
        for stage, ways in zip(self._stages[::-1], self._ways[::-1], strict=True):
            is_behind = stage.period <= last and sum(way.turns for way in ways) <= 1 + tree.turns
            if (is_behind or not ways[0].progress.cuts) and (way := _next_of(ways)):
                seconds = self._seconds_for_job(way, way.wanted_seconds(horizon, 0.02), left)
                if seconds:
                    return self._start_job(way, seconds)
        first = (tuning.bound_time if best.is_robust else tuning.proof_time) * horizon
        seconds = tree.is_due and self._seconds_for_job(tree, first, left)
        return self._start_job(tree, seconds) if seconds else None

    def _start_first_job(self, ways: list[Way], horizon: float, left: float) -> ExactJob | None:
        way = _next_of(ways)
        seconds = way and self._seconds_for_job(way, way.wanted_seconds(horizon, 1), left)
        return self._start_job(way, seconds) if way and seconds else None

    def _start_job(self, way: Way, seconds: float) -> ExactJob:
        job, way.running = way.next_job(seconds), way.running + 1
        self._running[id(job)] = way, seconds
        return job

    def _seconds_for_job(self, way: Way, first: float, left: float) -> float:
        """For its next job, or 0 if it should have none."""
        seconds = min(max(first, self._tuning.bounding.longer * way.last_seconds), left)
        return 0.0 if way.running or seconds < 1.5 * way.last_seconds else seconds

    def _note_stage_costs(self, best: Plan) -> None:
        """Work out the best plan's cost in each stage on its own."""
        if best is not self._best:
            instance, self._best = self._instance, best
            self._overall.best_plan_cost = best.cost if best.is_robust else math.inf
            by_period = best.routing.loads(instance)
            for stage, progress in zip(self._stages, self._by_stage, strict=True):
                progress.best_plan_cost = _cost_in_stage(
                    instance, best, stage, by_period[stage.period]
                )
            if instance.limits and not self._joint.keeps_limits:
                free = evaluate(instance.without_limits, best.routing)
                tuning, price = self._tuning.limits, max(best.limit_prices, default=0)
                binds = not best.is_robust or best.cost > free.cost * (1 + tuning.binding_from)
                self._joint.keeps_limits = binds or price > tuning.binding_price


def _cost_in_stage(instance: Instance, plan: Plan, stage: Stage, loads: LaneLoads) -> float:
    """No less than the stage's optimum."""
    own, table = instance.in_period(stage.period), instance.price_table
    cost = routing_cost(instance, stage.period, loads.nominal)
    if instance.is_regular:
        cost += own_costs(instance, stage).capacity_charge(link_needs(instance, loads))
    else:
        in_place = plan.purchases[: stage.period + 1].sum(axis=0)
        modules, setup = (
            holding_costs(c, table.last_open, stage.periods) for c in (table.cost, table.setup)
        )
        cost += (modules * in_place).sum() + setup @ in_place.any(axis=1)
    has_today = own.admissible.current >= 0
    moved = has_today.any() and np.count_nonzero(
        has_today & (plan.path_routing.working[stage.period] != own.admissible.current)
    )
    return cost + (moved and moved * reroute_fee(own, stage.period))


def _next_of(ways: list[Way]) -> Way | None:
    """The one that is running, or else the first that is due."""
    if ways[0].progress.is_exhausted:
        return None
    return next((way for way in ways if way.running), None) or next(
        (way for way in ways if way.is_due), None
    )


def exceeds_known_cost(bound: float, known_cost: float) -> bool:
    return bound > known_cost * (1 + TOLERANCE) + 1e-9


def load_bound_kernels(instance: Instance, settings: Settings) -> None:
    """Runs those of its ways that are compiled, on an instance that takes no time."""
    small = miniature(instance)
    ways = ways_for(instance, settings, stages(small)[0], BoundProgress())
    compiled = [way for way in ways[::-1] if not isinstance(way, SolverTree)]
    if (key := (small, *map(type, compiled))) not in _loaded:
        for way, seconds in zip(compiled, (1e6, 0), strict=False):
            way.record_result(way.next_job(seconds).run(small), seconds)
        _loaded.add(key)
