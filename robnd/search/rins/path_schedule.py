"""The hybrid's calls of mod-RINS: which stage is next, and how large its neighbourhood is."""

import time
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from robnd.extend.calling import PartCaller
from robnd.extend.relaxation import Relaxation
from robnd.mip.job import MOST_FAILURES, JobResult
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.miniature import miniature
from robnd.problem.periods.stages import Stage, effort_weights, stages
from robnd.problem.plan import Plan
from robnd.search.colony.colony import ColonyState
from robnd.search.colony.trails import Trails
from robnd.search.rins.on_candidates import ModRins, SizedRins
from robnd.search.rins.on_found_paths import FoundPathsRins
from robnd.search.rins.on_modules import ModuleRins
from robnd.search.rins.own_neighbourhood import neighbourhood_of
from robnd.search.trimming.periods import MOST_DEMANDS
from robnd.settings import Settings, rins_seconds

RinsJob = ModRins | SizedRins | FoundPathsRins | ModuleRins
_LEAST_SIZE = 20
_GROWTH = 1.3  # after one that was solved
_SHRINKAGE = 0.7  # after one that ran out of time
_LEAST_LINKS = 6
_OWN_CALLS = 10  # a call in a neighbourhood of the user's may take this part of the run


class RinsSchedule:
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
        self._failures = 0
        self._sizes = dict.fromkeys(self._stages, float(self._tuning.first_size))
        self._open_links = float(self._tuning.first_links)
        self._own_cuts: Sequence[Any] = [None] * len(self._stages)

    def next_job(
        self,
        best: Plan,
        colony: ColonyState | None,
        bounds_cuts: Sequence[Any],
        horizon: float,
        left: float,
    ) -> RinsJob | None:
        """`bounds_cuts` has what the bound's jobs have left for each stage."""
        instance = self._instance
        settings = self._settings
        if not colony or self._failures >= MOST_FAILURES:
            return None
        seed = int(self._random.integers(2**63))
        most = min(rins_seconds(settings), left)
        if instance.shares_backups:
            if len(instance.demands) > MOST_DEMANDS:  # it ends by trimming
                return None
            cuts = tuple(new or own for new, own in zip(bounds_cuts, self._own_cuts, strict=True))
            seconds = min(most / 2, max(horizon / self._tuning.module_calls, 0.6))
            return ModuleRins(best, cuts, int(self._open_links), seed, seconds, settings)
        odds = np.sqrt(effort_weights(instance))
        stage = self._stages[self._random.choice(len(odds), p=odds / odds.sum())]
        if self._own_neighbourhood:
            return self._in_own_neighbourhood(self._own_neighbourhood, best, stage, horizon, left)
        seconds = min(most, max(horizon / self._tuning.calls, 0.3))
        call = int(self._sizes[stage]), seed, seconds, settings
        if instance.needs_rerouting:
            return FoundPathsRins(best, colony.elite, stage, *call)
        shares = instance.own_paths.by_path(self._relaxation.shares)
        trails = colony.trails.on_paths(instance)[stage.period]
        return SizedRins(best, stage, (shares + trails) / 2, *call)

    def _in_own_neighbourhood(
        self, caller: PartCaller, best: Plan, stage: Stage, horizon: float, left: float
    ) -> RinsJob | None:
        """Its size cannot follow the solver's time, so a call gets more of that."""
        instance = self._instance
        settings = self._settings
        began = time.monotonic()
        found = neighbourhood_of(caller, instance, best, self._relaxation, self._random, left)
        left -= time.monotonic() - began
        if found is None or left <= 0:
            return None
        seconds = min(settings.rins.time_limit or horizon / _OWN_CALLS, left)
        if instance.needs_rerouting:
            return FoundPathsRins(best, (), stage, 0, 0, seconds, settings, found)
        return ModRins(best, found, seconds, settings)

    def finish(self, job: RinsJob, result: JobResult) -> None:
        """A solved neighbourhood grows, and one that timed out shrinks."""
        instance = self._instance
        factor = _GROWTH if result.solved else _SHRINKAGE
        if isinstance(job, ModuleRins):
            links = min(self._open_links * factor, len(instance.catalogues))
            self._open_links = max(links, _LEAST_LINKS)
            self._own_cuts = result.cuts or self._own_cuts
        elif not isinstance(job, ModRins):
            size = min(self._sizes[job.stage] * factor, 2 * len(instance.own_paths.path_demand))
            self._sizes[job.stage] = max(size, _LEAST_SIZE)
        self._failures += result.has_failed


def load_rins_kernels(instance: Instance) -> None:
    _run_once(miniature(instance))


@cache
def _run_once(small: Instance) -> None:
    colony = ColonyState(Trails.even(small))
    relaxation = Relaxation(0.0, np.zeros(small.own_paths.table_shape))
    schedule = RinsSchedule(small, Settings(solver="highs"), relaxation)
    if job := schedule.next_job(
        cheapest_path_plan(small), colony, [None] * len(stages(small)), np.inf, np.inf
    ):
        job.run(small)
