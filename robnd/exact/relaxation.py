"""The linear relaxation of the robust model: the first trails and the first lower bound."""

from typing import NamedTuple

import numpy as np

from robnd.exact import solvers
from robnd.exact.model import stage_model
from robnd.exact.program import Effort
from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.problem.linear_loads import worst_scenario
from robnd.problem.routes import cheapest_of, uses_made
from robnd.problem.stages import full_tariff, stages
from robnd.settings import SolverName

_MOST_USES = 60_000  # a larger LP takes minutes
_GAMES = 25


class Relaxation(NamedTuple):
    value: float  # LB
    by_stage: Floats  # [stages] its part for each stage, before the stage's weight
    shares: Floats  # [paths] the share of its demand that each path carries, in every period
    exact: bool  # if not, `value` lies below the relaxation, which was too large to solve
    notice: str = ""


def relax(instance: Instance, solver: SolverName, seconds: float = np.inf) -> Relaxation:
    """Solve the busiest stage and scale it to the others.

    That is exact because all volumes grow at one rate: each stage's optimum is the busiest one's
    scaled down, and those capacities never shrink from one period to the next.
    """
    staged, notice, solved = stages(instance), "", None
    busiest = staged[0].period
    if len(instance.routes.use_link) <= _MOST_USES:
        everything = np.ones(len(instance.routes.path_demand), bool)
        model = stage_model(instance, busiest, everything, full_tariff(instance))
        solution, _, notice = solvers.solve(model.program.relaxed(), Effort(seconds), solver)
        if solution.status == "optimal" and solution.values is not None:
            solved = solution.bound, model.shares(model.choices[0], solution.values)
    value, shares = solved or _estimate(instance, busiest)
    total = instance.traffic.volume.sum(axis=1)
    by_stage = value * total[[stage.period for stage in staged]] / total[busiest]
    value = float(by_stage @ [stage.weight for stage in staged])
    return Relaxation(value, floats(by_stage), floats(np.clip(shares, 0, 1)), bool(solved), notice)


def _estimate(instance: Instance, period: int) -> tuple[float, Floats]:
    """A value below the LP's and shares near its own, without a solver.

    Under any one scenario per link, the best routing is over the cheapest paths, and its cost is
    a bound. Routing and scenario each answer the other's past answers (fictitious play).
    """
    routes, prices = instance.routes, instance.prices
    unit_price = (prices.price / prices.capacity)[routes.use_link]
    shares, best = np.zeros(len(routes.path_demand)), 0.0
    load = np.array(instance.traffic.volume[period, routes.use_demand])
    for game in range(1, _GAMES + 1):
        price = np.add.reduceat((load * unit_price)[routes.hop_use], routes.hop_start[:-1])
        paths = cheapest_of(routes, price)
        best = max(best, price[paths].sum())
        shares *= 1 - 1 / game
        shares[paths] += 1 / game
        made = floats(uses_made(routes, shares))
        load += (worst_scenario(routes, instance.traffic, period, made) - load) / game
    return best, shares
