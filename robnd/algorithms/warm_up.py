"""Compiles or loads the kernels before the clock starts, on an instance that takes no time."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from robnd.exact.bounds import RootCuts
from robnd.exact.finding import Finding
from robnd.exact.free.jobs import LagrangianTree, ModuleRoot
from robnd.exact.free.rins import PooledRins
from robnd.exact.rins import SizedRins
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.needless_reroutes import without_needless_reroutes
from robnd.problem.plan import evaluate
from robnd.search.free_ant import needs_rerouting
from robnd.search.miniature import miniature
from robnd.search.pooled import can_pool
from robnd.search.stages import stages
from robnd.tuning import TUNING


class LoadCode:
    """Its worker imports robnd, and compiles nothing."""

    def run(self, instance: Instance) -> Finding:
        return Finding("warm-up")


@dataclass(frozen=True)
class WarmUp:
    """Loads the kernels of the exact jobs into their worker."""

    bounding: bool

    def run(self, instance: Instance) -> Finding:
        on_modules = (
            instance.is_free or len(instance.routes.path_demand) > TUNING.bounding.most_paths
        )
        lagrangian = on_modules and LagrangianTree.suits(instance)
        _run_exact_jobs(miniature(instance), self.bounding, on_modules, lagrangian)
        return Finding("warm-up")


@cache
def _run_exact_jobs(small: Instance, bounding: bool, on_modules: bool, lagrangian: bool) -> None:
    plan, stage = cheapest_path_plan(small), stages(small)[0]
    if not needs_rerouting(small):
        SizedRins(
            plan, stage, np.zeros(len(small.routes.path_demand)), 0, 1, 0, np.inf, "highs"
        ).run(small)
    elif can_pool(small):
        PooledRins(plan, (), stage, 0, 1, 0, np.inf, "highs").run(small)
    if bounding:
        cuts = (ModuleRoot if on_modules else RootCuts)(stage, 1e6).run(small).cuts
        if lagrangian:
            LagrangianTree(stage, cuts, 0, (np.inf, np.inf)).run(small)


def undo_reroutes_once(like: Instance) -> None:
    """The driver does so when a run ends, which after Ctrl-C must be quick."""
    small = miniature(like)
    plan = cheapest_path_plan(small)
    if like.scenario.periods > 1 or like.admissible.current.max() >= 0:
        taken = plan.taken.copy()
        taken[0, 0, :2] = taken[0, 0, 1::-1] if small.has_failures else 1
        without_needless_reroutes(small, evaluate(small, taken[..., 0], plan.found, taken[..., 1:]))
