"""The jobs that prove lower bounds: cuts and branch-and-cut on one stage, and the whole MIP."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from robnd.errors import TooLargeError
from robnd.exact import solvers
from robnd.exact.cuts import CutModel, Cuts
from robnd.exact.finding import Finding
from robnd.exact.free.whole_model import WholeFreeModel, variable_count
from robnd.exact.model import whole_model
from robnd.exact.program import Effort, Program, Solution, SolverError
from robnd.problem.arrays import Floats
from robnd.problem.baseline import cheapest_path_routing
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.search.stages import Stage
from robnd.settings import SolverName
from robnd.tuning import TUNING

_MOST_VARIABLES = 2_000_000


@dataclass(frozen=True)
class RootCuts:
    """Bounds one stage on its own."""

    stage: Stage
    seconds: float

    def run(self, instance: Instance) -> Finding:
        random = np.random.default_rng(self.stage.period)
        try:
            bound, cuts = CutModel(instance, self.stage).separate(self.seconds, random)
        except SolverError:
            return Finding("cuts", solved=True)
        return Finding("cuts", bound=bound, cuts=cuts)


@dataclass(frozen=True)
class BranchAndCut:
    """Goes on from `RootCuts` with whole modules."""

    stage: Stage
    cuts: Cuts
    effort: Effort
    solver: SolverName

    def run(self, instance: Instance) -> Finding:
        model = CutModel(instance, self.stage).with_cuts(self.cuts)
        choice, integer = model.choices[0], model.program.integer.copy()
        demands = instance.routes.path_demand[choice.free]
        volume = instance.traffic.volume[self.stage.period, demands]
        integer[choice.x] = volume > TUNING.bounding.small_demand * np.median(instance.prices.unit)
        program = replace(model.program, integer=integer)
        solution, _, notice = solvers.solve(program, self.effort, self.solver)
        solved = solution.status != "limit"
        return Finding("branch_and_cut", notice=notice, bound=_proven(solution), solved=solved)


@dataclass(frozen=True)
class WholeMip:
    """The compact model of all periods. It gets no start, with which HiGHS proves no bound."""

    effort: Effort
    solver: SolverName

    def run(self, instance: Instance) -> Finding:
        began, (program, plan_of) = time.monotonic(), compact_model(instance)
        effort = replace(self.effort, seconds=self.effort.seconds - (time.monotonic() - began))
        solution, _, notice = solvers.solve(program, effort, self.solver)
        plan = None if solution.values is None else plan_of(solution.values)
        solved = solution.status != "limit"
        found = Finding("mip", plan, notice=notice, bound=_proven(solution), solved=solved)
        return found._replace(is_infeasible=solution.status == "infeasible")


def compact_model(instance: Instance) -> tuple[Program, Callable[[Floats], Plan | None]]:
    """Of all periods, with what makes a plan of its solution."""
    if instance.is_free:
        refuse_large_model(instance)
        free = WholeFreeModel(instance)
        return free.program, free.plan
    model = whole_model(
        instance, np.ones((instance.scenario.periods, len(instance.routes.path_demand)), bool)
    )
    return model.program, lambda values: evaluate(
        instance, model.routing(values, cheapest_path_routing(instance))
    )


def refuse_large_model(instance: Instance) -> None:
    if instance.is_free and (count := variable_count(instance)) > _MOST_VARIABLES:
        raise TooLargeError(
            f"The compact model over all paths would have about {count:,} variables, and the "
            f"limit is {_MOST_VARIABLES:,}. algorithm=hybrid needs no such model."
        )


def _proven(solution: Solution) -> float:
    """A robust plan is known, so "infeasible" can only be numerical trouble."""
    return 0.0 if solution.status == "infeasible" else solution.bound
