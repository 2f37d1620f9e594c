"""Proves that the links which cannot be extended are too small for any routing."""

import time

import numpy as np

from robnd.bounds.on_modules.module_model import ModuleModel
from robnd.bounds.on_modules.routing_lp import RoutingLp
from robnd.mip.program import SolverError
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.tuning import ModuleBoundTuning

_PROVEN = 1 + 1e-6


def is_proven_short(
    instance: Instance, period: int, failure: int, seconds: float, tuning: ModuleBoundTuning
) -> bool:
    """It tries the state without a failure, and this one. Modules are free, and overflow is not."""
    fixed, deadline = instance.on_lanes(instance.prices.size == 0), time.monotonic() + seconds
    model, states = ModuleModel(instance, Stage(period, 0, ()), tuning), {-1, failure}
    if instance.has_failures:
        states |= set(np.flatnonzero(instance.prices.size == 0)[:20].tolist())
    for state in sorted(states):
        try:
            (lp := RoutingLp(model, state)).solve(deadline)
        except SolverError:
            continue
        length = lp.lengths * fixed * model.is_up(np.array([state]))[0]
        if (
            length.any()
            and model.traffic.least_length_times_capacity(length, state)
            > _PROVEN * length @ model.existing
        ):
            return True
    return False
