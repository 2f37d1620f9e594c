"""Decides when a core leaves the ants for an exact job, and for which."""

import math
from typing import Any

from robnd.algorithms.hybrid.time_shares import TimeShares
from robnd.bounds.relaxation import Relaxation
from robnd.bounds.schedule import BoundSchedule
from robnd.engine.start import shown_to_parts
from robnd.engine.state import RunState
from robnd.mip.job import MOST_FAILURES, ExactJob, JobResult
from robnd.problem.periods.stages import stages
from robnd.problem.routing.kinds import routing_kind
from robnd.search.colony.messages import Lines
from robnd.search.rins.module_schedule import ModuleSchedule
from robnd.search.rins.path_schedule import PathSchedule
from robnd.search.rins.rins_input import RinsInput
from robnd.search.rins.within_limits import WithinLimits

_HAND_IN = 0.15  # seconds before the limit at which a job must end
_SHORTEST = 0.1


class HybridScheduler:
    def __init__(self, state: RunState, relaxation: Relaxation) -> None:
        instance = state.instance
        settings = state.settings
        self._state = state
        can_have_rins = routing_kind(instance.scenario).has_compact_model
        has_backups = instance.shares_backups and can_have_rins
        self._shares = TimeShares(
            settings.tuning.time_shares, has_backups, settings.bounding.enabled
        )
        if state.workers > 1 and settings.bounding.enabled:
            self._shares.put_first("bounds")
        self._rins: PathSchedule | ModuleSchedule
        if instance.shares_backups:
            self._rins = ModuleSchedule(instance, settings)
        else:
            shown = shown_to_parts(state, relaxation)
            self._rins = PathSchedule(instance, settings, shown, state.caller("neighbourhood"))
        self._has_rins = settings.rins.enabled and can_have_rins
        self._rins_failures = 0
        self._bounds = BoundSchedule(instance, settings, relaxation)
        self._running: dict[int, str] = {}

    def next_job(self, lines: Lines) -> ExactJob | None:
        state = self._state
        settings = self._state.settings
        clock = self._state.clock
        # A job's time is a share of the run's, which must be guessed if iterations may end it.
        horizon = min(clock.limit, max(5.0, 2 * clock.elapsed) if settings.iterations else math.inf)
        left = min(clock.left - _HAND_IN, settings.patience or math.inf)
        for kind in self._shares.due() if clock.left > _HAND_IN + _SHORTEST else []:
            job: ExactJob | None = None
            if list(self._running.values()).count(kind) >= max(1, state.workers // 2):
                continue
            if kind == "rins":
                job = self._rins_job(lines, horizon, left)
            elif kind == "bounds":
                job = self._bounds.next_job(state.best, horizon, left)
            if job:
                self._running[id(job)] = kind
                return job
        return None

    def job_done(self, job: Any, result: JobResult, seconds: float) -> int | None:
        """mod-RINS is credited with what it has gained on its own plan, be that the best or not."""
        if self._running.pop(id(job)) == "bounds":
            before = self._unproven()
            self._bound_job_done(job, result)
            self._shares.charge("bounds", seconds, gain=max(0.0, before - self._unproven()))
            return None
        self._state.record_result(result)
        self._rins_failures += result.has_failed
        gain = sum(max(0.0, call.cost_before - call.cost_after) for call in result.sub_mips)
        self._shares.charge("rins", seconds, gain)
        return self._rins.finish(job.job if isinstance(job, WithinLimits) else job, result)

    def _rins_job(self, lines: Lines, horizon: float, left: float) -> ExactJob | None:
        state = self._state
        is_wanted = self._has_rins and self._rins_failures < MOST_FAILURES
        if not (is_wanted and state.plan and state.colony_state):
            return None
        run = RinsInput(
            state.best,
            state.colony_state,
            lines,
            bounds_cuts=self._bounds.stage_cuts[0],
            ant_seconds=state.ants.recent_seconds(),
            horizon=horizon,
            left=left,
            share_of_run_done=state.share_done(),
        )
        job = self._rins.next_job(run)
        return WithinLimits(job) if job and state.instance.limits else job

    def ants_done(self, seconds: float, gain: float) -> None:
        # The first plans gain much over the baseline, which says nothing about those to come.
        self._shares.charge("ants", seconds, gain if self._state.iterations else 0.0)

    def _bound_job_done(self, job: ExactJob, result: JobResult) -> None:
        state = self._state
        bounds = self._bounds
        takes_proposals = state.settings.tuning.rerouting.takes_proposals
        if not self._has_rins:  # so that the plan follows from the seed alone
            result = result._replace(plan=None)
        elif takes_proposals and stages(state.instance)[0].period in (result.capacity or ()):
            state.proposal = result.capacity
        state.record_result(result)
        bounds.finish(job, result, state.best)
        state.is_proven_impossible |= bounds.has_proven_no_plan
        if bounds.has_dropped_a_bound:
            state.say_bound_is_dropped()
        state.record_bound(bounds.lower_bound, result.source)

    def _unproven(self) -> float:
        return self._state.plan.cost - self._state.lower_bound if self._state.plan else 0.0
