"""A user's algorithm. It has the hybrid's first plan, bounds, ants and mod-RINS to work with."""

import time
from typing import Any

from robnd.algorithms.hybrid.algorithm import Hybrid
from robnd.engine.search import Search
from robnd.extend.calling import PartCaller
from robnd.extend.plan import load_plan_kernels
from robnd.problem.instance import Instance
from robnd.settings import Settings

_HAND_IN = 2  # seconds past the limit for which `run_ants` may wait for its workers


class OwnAlgorithm(Hybrid):
    def steer(self, search: Search) -> None:
        def offer_result(plan: Any) -> None:
            if plan is not None:
                search.offer(plan)

        (part,) = search.state.parts.of_kind("algorithm")
        deadline = time.monotonic() + search.seconds_left + _HAND_IN
        PartCaller(part, search.seconds_left or _HAND_IN).call((search,), deadline, offer_result)

    def load_kernels(self, instance: Instance, settings: Settings) -> None:
        super().load_kernels(instance, settings)
        load_plan_kernels(instance)
