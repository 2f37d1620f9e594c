"""The hybrid's calls of mod-RINS: which stage is next, and how large its neighbourhood is."""

from functools import cache

import numpy as np

from robnd.mip.job import MOST_FAILURES, JobResult
from robnd.problem.arrays import Floats
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.miniature import miniature
from robnd.problem.periods.stages import effort_weights, stages
from robnd.problem.plan import Plan
from robnd.search.colony.colony import ColonyState
from robnd.search.path_subset import paths_have_own_price
from robnd.search.rins.on_candidates import SizedRins
from robnd.search.rins.on_found_paths import FoundPathsRins
from robnd.settings import Settings, rins_seconds


class RinsSchedule:
    def __init__(self, instance: Instance, settings: Settings, shares: Floats) -> None:
        """`shares` [paths] are the relaxation's."""
        self._instance, self._settings, self._shares = instance, settings, shares
        self._random, self._tuning = np.random.default_rng(settings.seed), settings.tuning.rins
        self._stages, self._failures = stages(instance), 0
        self._sizes = dict.fromkeys(self._stages, float(self._tuning.first_size))

    def next_job(
        self, best: Plan, colony: ColonyState | None, horizon: float, left: float
    ) -> SizedRins | FoundPathsRins | None:
        instance, settings = self._instance, self._settings
        if not (colony and paths_have_own_price(instance)) or self._failures >= MOST_FAILURES:
            return None
        odds = np.sqrt(effort_weights(instance, settings.tuning))
        stage = self._stages[self._random.choice(len(odds), p=odds / odds.sum())]
        seconds = min(rins_seconds(settings), max(horizon / self._tuning.calls, 0.3), left)
        call = int(self._sizes[stage]), int(self._random.integers(2**63)), seconds, settings
        if instance.needs_rerouting:
            return FoundPathsRins(best, colony.elite, stage, *call)
        return SizedRins(best, stage, (self._shares + colony.trails[stage.period]) / 2, *call)

    def finish(self, job: SizedRins | FoundPathsRins, result: JobResult) -> None:
        """A solved neighbourhood grows, and one that timed out shrinks."""
        tuning, most = self._tuning, 2 * len(self._instance.routes.path_demand)
        size = self._sizes[job.stage] * (tuning.growth if result.solved else tuning.shrinkage)
        self._sizes[job.stage] = min(max(size, tuning.least_size), most)
        self._failures += result.has_failed


def load_rins_kernels(instance: Instance) -> None:
    _run_once(miniature(instance))


@cache
def _run_once(small: Instance) -> None:
    shares = np.zeros(len(small.routes.path_demand))
    colony = ColonyState(np.tile(shares, (small.scenario.periods, 1)))
    schedule = RinsSchedule(small, Settings(solver="highs"), shares)
    if job := schedule.next_job(cheapest_path_plan(small), colony, np.inf, np.inf):
        job.run(small)
