"""Proves that the links which cannot be extended are too small for any routing."""

import time

import numpy as np

from robnd.bounds.on_modules.module_model import ModuleModel
from robnd.bounds.on_modules.routing_lp import RoutingLp
from robnd.mip.program import SolverError
from robnd.problem.graph.states import NO_FAILURE
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage

_PROVEN = 1 + 1e-6


def is_proven_short(instance: Instance, period: int, failure: int, seconds: float) -> bool:
    """It tries the state without a failure, and this one. Modules are free, and overflow is not."""
    most = instance.on_lanes(instance.most_capacity[period])
    deadline = time.monotonic() + seconds
    fixed = np.isfinite(most)
    model = ModuleModel(instance, Stage(period, 0, ()))
    states = {NO_FAILURE, failure}
    if instance.has_failures:
        fixed_links = np.flatnonzero(np.isfinite(instance.most_capacity[period]))
        states |= set((1 + fixed_links[:20]).tolist())
    for state in sorted(states):
        try:
            lp = RoutingLp(model, state)
            lp.solve(deadline)
        except SolverError:
            continue
        length = lp.lengths * fixed * instance.states.is_up[state]
        if (
            length.any()
            and model.traffic.least_length_times_capacity(length, state)
            > _PROVEN * length[fixed] @ most[fixed]
        ):
            return True
    return False
