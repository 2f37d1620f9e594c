"""Proves that the links which cannot be extended are too small for any routing."""

import time

import numpy as np

from robnd.exact.free.module_model import ModuleModel
from robnd.exact.free.routing_lp import RoutingLp
from robnd.exact.program import SolverError
from robnd.problem.instance import Instance
from robnd.search.stages import Stage

_PROVEN = 1 + 1e-6


def is_short(instance: Instance, period: int, failure: int, seconds: float) -> bool:
    """It tries the state without a failure, and this one. Modules are free, and overflow is not."""
    fixed, deadline = instance.on_lanes(instance.prices.size == 0), time.monotonic() + seconds
    model, states = ModuleModel(instance, Stage(period, 0, 0)), {-1, failure}
    if instance.has_failures:
        states |= set(np.flatnonzero(instance.prices.size == 0)[:20].tolist())
    for state in sorted(states):
        try:
            (lp := RoutingLp(model, state)).solve(deadline)
        except SolverError:
            continue
        length = lp.lengths * fixed * model.is_up(np.array([state]))[0]
        if length.any() and model.traffic.needed(length, state) > _PROVEN * length @ model.existing:
            return True
    return False
