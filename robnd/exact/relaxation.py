"""The linear relaxation of the robust model: the first trails and the first lower bound."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robnd.exact import solvers
from robnd.exact.model import stage_model
from robnd.exact.program import Effort
from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.problem.routes import sum_along_paths
from robnd.problem.stages import stages, tariff
from robnd.settings import SolverName


class Relaxation(NamedTuple):
    value: float  # LB
    shares: Floats  # [paths] the share of its demand that each path carries, in every period
    exact: bool  # if not, `value` lies below the relaxation, which was not solved in time
    notice: str = ""


def relax(instance: Instance, solver: SolverName, seconds: float = np.inf) -> Relaxation:
    """Solve the busiest stage and scale it to the others.

    That is exact because all volumes grow at one rate: each stage's optimum is the busiest one's
    scaled down, and those capacities never shrink from one period to the next.
    """
    routes, prices, volume = instance.routes, instance.prices, instance.traffic.volume
    busiest, *_ = staged = stages(instance)
    scale = sum(s.weight * volume[s.period].sum() for s in staged) / volume[busiest.period].sum()
    everything = np.ones(len(routes.path_demand), bool)
    full_price = tariff(instance, busiest._replace(weight=1.0), np.empty(0))
    model = stage_model(instance, busiest.period, everything, full_price)
    program = replace(model.program, integer=np.zeros_like(model.program.integer))
    solution, _, notice = solvers.solve(program, Effort(seconds), solver)
    if solution.status == "optimal" and solution.values is not None:
        shares = model.shares(model.choices[0], solution.values)
        return Relaxation(scale * solution.bound, floats(np.clip(shares, 0, 1)), True, notice)

    path_price = sum_along_paths(routes, prices.price / prices.capacity)
    nominal = volume[busiest.period] @ np.minimum.reduceat(path_price, routes.path_start[:-1])
    first_paths = np.isin(np.arange(len(everything)), routes.path_start)
    return Relaxation(scale * nominal, floats(first_paths), False, notice)
