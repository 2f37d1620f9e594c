"""A user's algorithm. It has the hybrid's first plan, bounds, ants and mod-RINS to work with."""

import math
import time
from typing import Any

from robnd.algorithms.hybrid.algorithm import Hybrid
from robnd.engine.search import Search
from robnd.engine.state import RunState
from robnd.extend.plan import load_plan_kernels
from robnd.problem.instance import Instance
from robnd.search.state.public_moves import load_move_kernels
from robnd.settings import Settings

_HAND_IN = 2  # seconds past the limit for which `run_ants` may wait for its workers


class OwnAlgorithm(Hybrid):
    def steer(self, search: Search, state: RunState) -> None:
        def offer_result(plan: Any) -> None:
            if plan is not None:
                search.offer(plan)

        caller = state.caller("algorithm")
        assert caller
        # Of the whole run, as a round of fitted bands has only a share of it.
        seconds = max(0.0, (state.settings.time_limit or math.inf) - state.clock.elapsed) + _HAND_IN
        caller.hangs_after = seconds / 2
        caller.call((search,), time.monotonic() + seconds, offer_result)

    def load_kernels(self, instance: Instance, settings: Settings) -> None:
        super().load_kernels(instance, settings)
        load_plan_kernels(instance)
        load_move_kernels(instance)
