"""Compiles or loads the kernels of mod-RINS, so that the clock does not pay for it."""

from functools import cache

import numpy as np

from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.miniature import miniature
from robnd.problem.periods.stages import stages
from robnd.search.ants.free_ant import FreeAnt
from robnd.search.rins.on_candidates import SizedRins
from robnd.search.rins.on_found_paths import FoundPathsRins
from robnd.search.rins.on_modules import ModuleRins
from robnd.settings import Settings


def load_rins_kernels(instance: Instance) -> None:
    _run_once(miniature(instance))


@cache
def _run_once(small: Instance) -> None:
    settings = Settings(solver="highs")
    plan = cheapest_path_plan(small)
    stage = stages(small)[0]
    paths = len(small.own_paths.path_demand)
    call = paths, 0, np.inf, settings
    if small.shares_backups:
        ModuleRins(plan, None, *call).run(small)
        FreeAnt(small, settings).warm_up()
    elif small.needs_rerouting:
        FoundPathsRins(plan, (), stage, *call).run(small)
    else:
        SizedRins(plan, stage, np.zeros(paths), *call).run(small)
