"""The hybrid's calls of mod-RINS: which stage is next, and how large its neighbourhood is."""

from typing import Any

import numpy as np

from robnd.algorithms.state import RunState
from robnd.exact.finding import Finding
from robnd.exact.free.rins import PooledRins
from robnd.exact.relaxation import Relaxation
from robnd.exact.rins import SizedRins
from robnd.search.free_ant import needs_rerouting
from robnd.search.stages import stages
from robnd.settings import rins_seconds
from robnd.tuning import TUNING


class RepeatedRins:
    def __init__(self, state: RunState, relaxation: Relaxation) -> None:
        self._state, self._shares = state, relaxation.shares
        self._random = np.random.default_rng(state.settings.seed)
        self._stages = stages(state.instance)
        self._sizes = dict.fromkeys(self._stages, float(TUNING.rins.first_size))

    def next_job(self, horizon: float, left: float) -> SizedRins | PooledRins | None:
        settings, memory = self._state.settings, self._state.memory
        if memory is None:
            return None
        pull = np.sqrt([stage.pull for stage in self._stages])
        stage = self._stages[self._random.choice(len(pull), p=pull / pull.sum())]
        call: dict[str, Any] = {
            "plan": self._state.best,
            "stage": stage,
            "epsilon": settings.rins.epsilon,
            "size": int(self._sizes[stage]),
            "seed": int(self._random.integers(2**63)),
            "seconds": min(rins_seconds(settings), max(horizon / TUNING.rins.calls, 0.3), left),
            "solver": settings.solver,
        }
        if needs_rerouting(self._state.instance):
            return PooledRins(others=memory.elite, **call)
        return SizedRins(guide=(self._shares + memory.trails[stage.period]) / 2, **call)

    def finish(self, job: SizedRins | PooledRins, finding: Finding) -> None:
        """A solved neighbourhood grows, and one that timed out shrinks."""
        size = self._sizes[job.stage] * (
            TUNING.rins.growth if finding.solved else TUNING.rins.shrinkage
        )
        most = 2 * len(self._state.instance.routes.path_demand)
        self._sizes[job.stage] = min(max(size, TUNING.rins.least_size), most)
        self._state.record_finding(finding)
