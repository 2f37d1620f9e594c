"""Which job on the lower bound is next, and what the jobs add up to.

The stage whose next job promises the most per second goes first. When the stages have no more
to give, their modules are bounded together. The whole model comes last, or at once if it is small.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from robnd.bounds.methods import (
    LONGER,
    BoundMethod,
    BoundProgress,
    JointTree,
    SolverTree,
    WholeTree,
    methods_for,
)
from robnd.bounds.on_modules.stage_traffic import reroute_fee
from robnd.bounds.relaxation import Relaxation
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
_REPEATED_GAIN = 0.3  # the part of its expected gain that is left for a method's later jobs
_loaded: set[tuple] = set()  # the kinds of instance whose kernels this process has


class _Turn(NamedTuple):
    method: BoundMethod
    seconds: float


class BoundSchedule:
    def __init__(self, instance: Instance, settings: Settings, relaxation: Relaxation) -> None:
        self._instance = instance
        self._tuning = tuning = settings.tuning
        self._by_stage = [
            BoundProgress((stage,), bound)
            for stage, bound in zip(stages(instance), relaxation.bound_by_stage, strict=True)
        ]
        self._methods = [methods_for(instance, settings, progress) for progress in self._by_stage]
        weights = effort_weights(instance)
        self._stage_shares = weights / weights.sum()
        self._overall = BoundProgress(tuple(stages(instance)))
        self._joint = JointTree(self._overall, settings, self._by_stage)
        size, few, most = model_size(instance, tuning)
        self._is_small = size <= few
        time_share = tuning.bounding.small_time if self._is_small else tuning.bounding.root_time
        self._whole = WholeTree(self._overall, settings, time_share)
        self._whole.is_done = size > most
        self._best: Plan | None = None
        self._running: dict[int, _Turn] = {}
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
        whole = self._whole
        if self._is_small and not (whole.turns or whole.running):
            return self._start(_next_turn([whole], horizon, left))
        if self._joint.keeps_budget_and_ports and (
            turn := self._turn_for_budget_and_ports(best, horizon, left)
        ):
            return self._start(turn)
        if not any(map(_next_of, self._methods)):
            return self._start(_next_turn([self._joint, whole], horizon, left))
        turns = [
            _next_turn(methods, horizon, left, share)
            for methods, share in zip(self._methods, self._stage_shares, strict=True)
        ]
        return self._start(max(filter(None, turns), key=_gain_per_second, default=None))

    def finish(self, job: ExactJob, result: JobResult, best: Plan) -> None:
        method, seconds = self._running.pop(id(job))
        method.running -= 1
        self._note_stage_costs(best)
        if result.has_failed:
            method.failures += 1
        else:
            method.record_result(result, seconds)
            method.turns += 1
            self.has_proven_no_plan |= result.is_infeasible and method.progress is self._overall
            method.progress.bound = max(method.progress.bound, result.bound)
            method.progress.is_exhausted |= result.solved and not isinstance(method, SolverTree)
        for progress in *self._by_stage, self._overall:
            if exceeds_known_cost(progress.bound, progress.best_plan_cost):
                progress.bound = 0.0
                progress.is_exhausted = True
                self.has_dropped_a_bound = True

    def _turn_for_budget_and_ports(self, best: Plan, horizon: float, left: float) -> _Turn | None:
        """Only a model of all stages knows them, and it needs each stage's cuts.

        While no plan keeps them, it takes turns with the stages up to the period that breaks one.
        """
        tuning = self._tuning.limits
        tree = self._joint if self._instance.is_free else self._whole
        if best.is_robust and (tree.turns or left > tuning.bound_from * horizon):
            return None
        last = max((found.period for found in best.violations), default=-1)
        for progress, methods in zip(self._by_stage[::-1], self._methods[::-1], strict=True):
            turns = sum(method.turns for method in methods)
            is_behind = progress.stage.period <= last and turns <= 1 + tree.turns
            turn = _next_turn(methods, horizon, left, stage_share=0.02)
            if turn and (is_behind or not progress.cuts):
                return turn
        share = tuning.bound_time if best.is_robust else tuning.proof_time
        return _turn_of(tree, share * horizon, left) if tree.is_due else None

    def _start(self, turn: _Turn | None) -> ExactJob | None:
        if not turn:
            return None
        job = turn.method.next_job(turn.seconds)
        turn.method.running += 1
        self._running[id(job)] = turn
        return job

    def _note_stage_costs(self, best: Plan) -> None:
        """Work out the best plan's cost in each stage on its own."""
        if best is not self._best:
            instance = self._instance
            self._best = best
            self._overall.best_plan_cost = best.cost if best.is_robust else math.inf
            by_period = best.routing.loads(instance)
            for progress in self._by_stage:
                loads = by_period[progress.stage.period]
                progress.best_plan_cost = _cost_in_stage(instance, best, progress.stage, loads)
            if instance.limits and not self._joint.keeps_budget_and_ports:
                free = evaluate(instance.without_limits, best.routing)
                tuning = self._tuning.limits
                price = max(best.limit_prices, default=0)
                binds = not best.is_robust or best.cost > free.cost * (1 + tuning.binding_from)
                self._joint.keeps_budget_and_ports = binds or price > tuning.binding_price


def _cost_in_stage(instance: Instance, plan: Plan, stage: Stage, loads: LaneLoads) -> float:
    """No less than the stage's optimum."""
    own = instance.in_period(stage.period)
    table = instance.price_table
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
    if has_today.any():
        is_moved = plan.path_routing.working[stage.period] != own.admissible.current
        if moved := np.count_nonzero(has_today & is_moved):
            cost += moved * reroute_fee(own, stage.period)
    return cost


def _gain_per_second(turn: _Turn) -> float:
    gain = turn.method.expected_gain * turn.method.progress.gap / turn.seconds
    return _REPEATED_GAIN * gain if turn.method.turns else gain


def _next_turn(
    methods: list[BoundMethod], horizon: float, left: float, stage_share: float = 1
) -> _Turn | None:
    method = _next_of(methods)
    return _turn_of(method, method.wanted_seconds(horizon, stage_share), left) if method else None


def _turn_of(method: BoundMethod, wanted: float, left: float) -> _Turn | None:
    """None while it runs, or if too little time is left to get further than before."""
    seconds = min(max(wanted, LONGER * method.last_seconds), left)
    if method.running or not seconds or seconds < 1.5 * method.last_seconds:
        return None
    return _Turn(method, seconds)


def _next_of(methods: list[BoundMethod]) -> BoundMethod | None:
    """The one that is running, or else the first that is due."""
    if methods[0].progress.is_exhausted:
        return None
    running = [method for method in methods if method.running]
    due = [method for method in methods if method.is_due]
    return next(iter(running + due), None)


def exceeds_known_cost(bound: float, known_cost: float) -> bool:
    return bound > known_cost * (1 + TOLERANCE) + 1e-9


def load_bound_kernels(instance: Instance, settings: Settings) -> None:
    """Runs those of its methods that are compiled, on an instance that takes no time."""
    small = miniature(instance)
    methods = methods_for(instance, settings, BoundProgress((stages(small)[0],)))
    compiled = [method for method in methods[::-1] if not isinstance(method, SolverTree)]
    if (key := (small, *map(type, compiled))) not in _loaded:
        for method, seconds in zip(compiled, (1e6, 0), strict=False):
            method.record_result(method.next_job(seconds).run(small), seconds)
        _loaded.add(key)
