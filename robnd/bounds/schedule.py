"""Which job on the lower bound is next, and what the jobs add up to.

The stage whose next job promises the most per second goes first. When the stages have no more
to give, their modules are bounded together. The whole model comes last, or at once if it is small.
"""

from typing import Any

import numpy as np

from robnd.bounds.on_modules.traffic import reroute_fee
from robnd.bounds.relaxation import Relaxation
from robnd.bounds.ways import BoundProgress, JointTree, SolverTree, Way, WholeTree, ways_for
from robnd.mip.flow_model import variable_count
from robnd.mip.job import ExactJob, JobResult
from robnd.problem.instance import Instance
from robnd.problem.loads.any_paths import link_needs, loads_of, routing_cost
from robnd.problem.miniature import miniature
from robnd.problem.periods.period_costs import own_costs
from robnd.problem.periods.stages import effort_weights, stages
from robnd.problem.plan import Plan
from robnd.settings import Settings

TOLERANCE = 1e-6  # relative: a solver's bound may pass the optimum by this
_loaded: set[tuple] = set()  # the kinds of instance whose kernels this process has


class BoundSchedule:
    def __init__(self, instance: Instance, settings: Settings, relaxation: Relaxation) -> None:
        self._instance, self._tuning, self._stages = instance, settings.tuning, stages(instance)
        self._by_stage = [BoundProgress(bound) for bound in relaxation.bound_by_stage]
        by_stage = dict(zip(self._stages, self._by_stage, strict=True))
        self._ways = [ways_for(instance, settings, *pair) for pair in by_stage.items()]
        weights = effort_weights(instance, settings.tuning)
        self._stage_shares = weights / weights.sum()
        size, few, most = self._whole_size()
        self._overall = BoundProgress()
        self._joint, self._whole = (
            JointTree(self._overall, settings, by_stage),
            WholeTree(self._overall, settings),
        )
        self._is_small, self._whole.is_done = size <= few, size > most
        self._whole.time_share = (
            self._tuning.bounding.small_time if self._is_small else self._tuning.bounding.root_time
        )
        self._best: Plan | None = None
        self._running: dict[int, tuple[Way, float]] = {}
        self.has_dropped_a_bound = False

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
            way.progress.bound = max(way.progress.bound, result.bound)
            way.progress.is_exhausted |= result.solved and not isinstance(way, SolverTree)
        for progress in *self._by_stage, self._overall:
            if exceeds_known_cost(progress.bound, progress.best_plan_cost):
                progress.bound, progress.is_exhausted, self.has_dropped_a_bound = 0.0, True, True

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
            instance, self._best, self._overall.best_plan_cost = self._instance, best, best.cost
            today = instance.admissible.current
            by_period = loads_of(instance, best.paths(instance), best.path_ids)
            for stage, progress in zip(self._stages, self._by_stage, strict=True):
                loads = by_period[stage.period]
                capacity = own_costs(instance, stage).capacity_charge(link_needs(instance, loads))
                progress.best_plan_cost = capacity + routing_cost(instance, stage.period, loads)
                if moved := np.count_nonzero((today >= 0) & (best.routing[stage.period] != today)):
                    progress.best_plan_cost += moved * reroute_fee(instance, stage.period)

    def _whole_size(self) -> tuple[int, int, int]:
        """Its variables, how many count as few, and the most with which it is tried."""
        instance, tuning = self._instance, self._tuning
        if instance.is_free:
            return variable_count(instance), tuning.bounding.few_flows, tuning.bounding.most_flows
        choices = len(instance.routes.path_demand) - len(instance.demands)
        moves = choices * instance.scenario.periods
        return moves, tuning.rins.few_moves, tuning.bounding.most_paths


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
