"""Routes one period so that the links which cannot be extended overflow least."""

from typing import NamedTuple

import numpy as np

from robnd.mip import solvers
from robnd.mip.path_model import Model, add_choice, add_robust_capacity
from robnd.mip.program import ProgramBuilder, SolverLimits, picker
from robnd.mip.supply import Supply
from robnd.problem.instance import Instance
from robnd.settings import SolverName

_PROVEN = 1e-5  # of a link's capacity: well above a solver's tolerance


class Overflow(NamedTuple):
    routing: np.ndarray  # [periods, demands] changed in the one period
    unavoidable: bool


def least_overflow(
    instance: Instance, period: int, routing: np.ndarray, seconds: float, solver: SolverName
) -> Overflow:
    prices = instance.prices
    own_paths = instance.own_paths
    builder = ProgramBuilder()
    existing = instance.on_lanes(instance.most_capacity[period] / prices.unit)
    fixed = np.isfinite(existing)
    excess = builder.columns("overflow", np.ones(fixed.sum()), integer=False)
    elastic = picker(np.flatnonzero(fixed), len(fixed)).T.tocsr()
    everything = np.ones(len(own_paths.path_demand), bool)
    choice = add_choice(builder, own_paths, period, everything, np.zeros(len(everything)))
    link = np.flatnonzero(fixed) % len(prices.size)
    supply = Supply(excess, elastic, existing, has_module=elastic, price=elastic, link=link)
    add_robust_capacity(builder, instance, choice, supply)
    model = Model(builder.program(), own_paths, [choice])
    solver_limits = SolverLimits(seconds, gap=0.9)  # any bound above 0 will do
    solution = solvers.solve(model.program, solver_limits, solver).solution
    found = routing if solution.values is None else model.routing(solution.values, routing)
    return Overflow(found, solution.bound > _PROVEN)
