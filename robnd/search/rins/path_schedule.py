"""The calls of mod-RINS on the paths: which stage is next, and how large its neighbourhood is."""

import time

import numpy as np

from robnd.extend.calling import PartCaller
from robnd.extend.relaxation import Relaxation
from robnd.mip.job import JobResult
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage, effort_weights, stages
from robnd.search.rins.on_candidates import ModRins, SizedRins
from robnd.search.rins.on_found_paths import FoundPathsRins
from robnd.search.rins.own_neighbourhood import neighbourhood_of
from robnd.search.rins.rins_input import RinsInput
from robnd.settings import Settings, rins_seconds

PathRins = ModRins | SizedRins | FoundPathsRins
_LEAST_SIZE = 20
_GROWTH = 1.3  # after one that was solved
_SHRINKAGE = 0.7  # after one that ran out of time
_OWN_CALLS = 10  # a call in a neighbourhood of the user's may take this part of the run


class PathSchedule:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        relaxation: Relaxation,
        own_neighbourhood: PartCaller | None = None,
    ) -> None:
        self._instance = instance
        self._settings = settings
        self._relaxation = relaxation
        self._own_neighbourhood = own_neighbourhood
        self._random = np.random.default_rng(settings.seed)
        self._tuning = settings.tuning.rins
        self._stages = stages(instance)
        self._sizes = dict.fromkeys(self._stages, float(self._tuning.first_size))

    def next_job(self, run: RinsInput) -> PathRins | None:
        instance = self._instance
        settings = self._settings
        odds = np.sqrt(effort_weights(instance))
        stage = self._stages[self._random.choice(len(odds), p=odds / odds.sum())]
        if self._own_neighbourhood:
            return self._in_own_neighbourhood(self._own_neighbourhood, stage, run)
        seed = int(self._random.integers(2**63))
        seconds = min(rins_seconds(settings), run.left, max(run.horizon / self._tuning.calls, 0.3))
        call = int(self._sizes[stage]), seed, seconds, settings
        if instance.needs_rerouting:
            return FoundPathsRins(run.best, run.colony.elite, stage, *call)
        shares = instance.own_paths.by_path(self._relaxation.shares)
        trails = run.colony.trails.on_paths(instance)[stage.period]
        return SizedRins(run.best, stage, (shares + trails) / 2, *call)

    def _in_own_neighbourhood(
        self, caller: PartCaller, stage: Stage, run: RinsInput
    ) -> PathRins | None:
        """Its size cannot follow the solver's time, so a call gets more of that."""
        instance = self._instance
        settings = self._settings
        began = time.monotonic()
        arguments = instance, run.best, self._relaxation, self._random, run.left
        found = neighbourhood_of(caller, *arguments)
        left = run.left - (time.monotonic() - began)
        if found is None or left <= 0:
            return None
        seconds = min(settings.rins.time_limit or run.horizon / _OWN_CALLS, left)
        if instance.needs_rerouting:
            return FoundPathsRins(run.best, (), stage, 0, 0, seconds, settings, found)
        return ModRins(run.best, found, seconds, settings)

    def finish(self, job: PathRins, result: JobResult) -> None:
        """A solved neighbourhood grows, and one that timed out shrinks."""
        if not isinstance(job, ModRins):
            size = self._sizes[job.stage] * (_GROWTH if result.solved else _SHRINKAGE)
            most = 2 * len(self._instance.own_paths.path_demand)
            self._sizes[job.stage] = max(min(size, most), _LEAST_SIZE)
