"""Decides when a core leaves the ants for an exact job, and for which."""

import math
from typing import Any

from robnd.algorithms.bounding import Bounding
from robnd.algorithms.repeated_rins import RepeatedRins
from robnd.algorithms.run import Run
from robnd.algorithms.shares import Shares
from robnd.exact.finding import Finding
from robnd.exact.relaxation import Relaxation
from robnd.runtime.backend import Job

_HAND_IN = 0.15  # seconds before the limit at which a job must end
_SHORTEST = 0.1


class HybridAgenda:
    def __init__(self, run: Run, relaxation: Relaxation) -> None:
        self._journal, self._shares = run.journal, Shares()
        self._kinds: dict[str, Any] = {}
        if run.settings.rins.enabled:
            self._kinds["rins"] = RepeatedRins(run, relaxation)
        if run.settings.bounding.enabled:
            self._kinds["bounds"] = Bounding(run, relaxation)
        self._running: dict[int, str] = {}

    def next_job(self) -> Job | None:
        clock = self._journal.clock
        horizon = clock.limit if clock.limit < math.inf else max(5.0, 2 * clock.elapsed)
        for kind in self._shares.due() if clock.left > _HAND_IN + _SHORTEST else []:
            source = self._kinds.get(kind)
            if source and (job := source.next_job(horizon, clock.left - _HAND_IN)):
                self._running[id(job)] = kind
                return job
        return None

    def job_done(self, job: Job, finding: Finding, seconds: float) -> None:
        kind = self._running.pop(id(job))
        self._shares.charge(kind, seconds, self._kinds[kind].finish(job, finding))

    def ants_done(self, seconds: float, gain: float) -> None:
        # The first plans gain much over the baseline, which says nothing about those to come.
        self._shares.charge("ants", seconds, gain if self._journal.history.iterations else 0.0)
