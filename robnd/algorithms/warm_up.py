"""Compiles or loads the kernels before the clock starts, on an instance that takes no time."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from robnd.exact.bounds import RootCuts
from robnd.exact.finding import Finding
from robnd.exact.rins import SizedRins
from robnd.problem.instance import Instance
from robnd.problem.plan import cheapest_path_plan
from robnd.search.miniature import miniature
from robnd.search.stages import is_plain, stages


@dataclass(frozen=True)
class WarmUp:
    """Starts a worker for the exact jobs and loads their code into it."""

    bounding: bool

    def run(self, instance: Instance) -> Finding:
        _run_exact_jobs(self.bounding, is_plain(instance), instance.is_proportional)
        return Finding("warm-up")


@cache
def _run_exact_jobs(bounding: bool, plain: bool, proportional: bool) -> None:
    small = miniature(plain, proportional)
    plan = cheapest_path_plan(small)
    stage, guide = stages(small)[0], np.zeros(len(small.routes.path_demand))
    SizedRins(plan, stage, guide, 0, 1, 0, np.inf, "highs").run(small)
    if bounding:
        RootCuts(stage, np.inf).run(small)
