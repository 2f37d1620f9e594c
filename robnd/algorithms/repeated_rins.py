"""The hybrid's calls of mod-RINS: which stage is next, and how large its neighbourhood is."""

import numpy as np

from robnd.algorithms.run import Run
from robnd.exact.finding import Finding
from robnd.exact.relaxation import Relaxation
from robnd.exact.rins import SizedRins
from robnd.problem.stages import stages
from robnd.settings import rins_seconds

_FIRST_SIZE, _LEAST_SIZE, _GROWTH, _SHRINKAGE = 150, 20, 1.3, 0.7
_CALLS = 80  # a call may take this part of the run


class RepeatedRins:
    def __init__(self, run: Run, relaxation: Relaxation) -> None:
        self._run, self._shares = run, relaxation.shares
        self._random = np.random.default_rng(run.settings.seed)
        self._stages = stages(run.instance)
        self._sizes = dict.fromkeys(self._stages, float(_FIRST_SIZE))

    def next_job(self, horizon: float, left: float) -> SizedRins | None:
        settings, memory = self._run.settings, self._run.journal.history.memory
        if memory is None:
            return None
        pull = np.sqrt([stage.pull for stage in self._stages])
        stage = self._stages[self._random.choice(len(pull), p=pull / pull.sum())]
        return SizedRins(
            plan=self._run.journal.best,
            stage=stage,
            guide=(self._shares + memory.trails[stage.period]) / 2,
            epsilon=settings.rins.epsilon,
            size=int(self._sizes[stage]),
            seed=int(self._random.integers(2**63)),
            seconds=min(rins_seconds(settings), max(horizon / _CALLS, 0.3), left),
            solver=settings.solver,
        )

    def finish(self, job: SizedRins, finding: Finding) -> None:
        """A solved neighbourhood grows, and one that timed out shrinks."""
        size = self._sizes[job.stage] * (_GROWTH if finding.solved else _SHRINKAGE)
        self._sizes[job.stage] = min(max(size, _LEAST_SIZE), len(self._shares))
        self._run.journal.record_finding(finding)
