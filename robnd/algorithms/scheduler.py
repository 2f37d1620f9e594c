"""Decides when a core leaves the ants for an exact job, and for which."""

import math
from typing import Any

from robnd.algorithms.bounding import Bounding
from robnd.algorithms.budget import Budget
from robnd.algorithms.repeated_rins import RepeatedRins
from robnd.algorithms.state import RunState
from robnd.exact.finding import ExactJob, Finding
from robnd.exact.relaxation import Relaxation
from robnd.search.pooled import can_pool

_HAND_IN = 0.15  # seconds before the limit at which a job must end
_SHORTEST = 0.1


class HybridScheduler:
    def __init__(self, state: RunState, relaxation: Relaxation) -> None:
        self._state, self._budget = state, Budget()
        self._counts = state.settings.iterations is not None
        self._kinds: dict[str, Any] = {}
        if state.settings.rins.enabled and can_pool(state.instance):
            self._kinds["rins"] = RepeatedRins(state, relaxation)
        if state.settings.bounding.enabled:
            self._kinds["bounds"] = Bounding(state, relaxation)
        self._running: dict[int, str] = {}

    def next_job(self) -> ExactJob | None:
        clock = self._state.clock
        # A job's time is a share of the run's, which must be guessed if iterations may end it.
        horizon = min(clock.limit, max(5.0, 2 * clock.elapsed)) if self._counts else clock.limit
        left = min(clock.left - _HAND_IN, self._state.settings.patience or math.inf)
        for kind in self._budget.due() if clock.left > _HAND_IN + _SHORTEST else []:
            source = self._kinds.get(kind)
            if source and (job := source.next_job(horizon, left)):
                self._running[id(job)] = kind
                return job
        return None

    def job_done(self, job: ExactJob, finding: Finding, seconds: float) -> None:
        kind, before = self._running.pop(id(job)), self._unproven()
        self._kinds[kind].finish(job, finding)
        self._budget.charge(kind, seconds, gain=before - self._unproven())

    def ants_done(self, seconds: float, gain: float) -> None:
        # The first plans gain much over the baseline, which says nothing about those to come.
        self._budget.charge("ants", seconds, gain if self._state.iterations else 0.0)

    def _unproven(self) -> float:
        return self._state.best.cost - self._state.lower_bound
