"""The hybrid's calls of mod-RINS: which stage is next, and how large its neighbourhood is."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from robnd.mip.job import MOST_FAILURES, JobResult
from robnd.problem.arrays import Floats
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.miniature import miniature
from robnd.problem.periods.stages import effort_weights, stages
from robnd.problem.plan import Plan
from robnd.search.colony.colony import ColonyState
from robnd.search.rins.on_candidates import SizedRins
from robnd.search.rins.on_found_paths import FoundPathsRins
from robnd.search.rins.on_modules import ModuleRins
from robnd.search.trimming.periods import MOST_DEMANDS
from robnd.settings import Settings, rins_seconds

RinsJob = SizedRins | FoundPathsRins | ModuleRins
_LEAST_SIZE = 20
_GROWTH = 1.3  # after one that was solved
_SHRINKAGE = 0.7  # after one that ran out of time
_LEAST_LINKS = 6


class RinsSchedule:
    def __init__(self, instance: Instance, settings: Settings, shares: Floats) -> None:
        """`shares` [paths] are the relaxation's."""
        self._instance = instance
        self._settings = settings
        self._shares = shares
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
        call = (
            int(self._sizes[stage]),
            seed,
            min(most, max(horizon / self._tuning.calls, 0.3)),
            settings,
        )
        if instance.needs_rerouting:
            return FoundPathsRins(best, colony.elite, stage, *call)
        return SizedRins(best, stage, (self._shares + colony.trails[stage.period]) / 2, *call)

    def finish(self, job: RinsJob, result: JobResult) -> None:
        """A solved neighbourhood grows, and one that timed out shrinks."""
        instance = self._instance
        factor = _GROWTH if result.solved else _SHRINKAGE
        if isinstance(job, ModuleRins):
            links = min(self._open_links * factor, len(instance.catalogues))
            self._open_links = max(links, _LEAST_LINKS)
            self._own_cuts = result.cuts or self._own_cuts
        else:
            size = min(self._sizes[job.stage] * factor, 2 * len(instance.own_paths.path_demand))
            self._sizes[job.stage] = max(size, _LEAST_SIZE)
        self._failures += result.has_failed


def load_rins_kernels(instance: Instance) -> None:
    _run_once(miniature(instance))


@cache
def _run_once(small: Instance) -> None:
    shares = np.zeros(len(small.own_paths.path_demand))
    colony = ColonyState(np.tile(shares, (small.scenario.periods, 1)))
    schedule = RinsSchedule(small, Settings(solver="highs"), shares)
    if job := schedule.next_job(
        cheapest_path_plan(small), colony, [None] * len(stages(small)), np.inf, np.inf
    ):
        job.run(small)
