"""The jobs that prove lower bounds: cuts and branch-and-cut on one stage, and the whole MIP."""

from dataclasses import dataclass, replace

import numpy as np

from robnd.exact import solvers
from robnd.exact.cuts import CutModel, Cuts
from robnd.exact.finding import Finding
from robnd.exact.model import whole_model
from robnd.exact.program import Effort, Solution, SolverError
from robnd.problem.instance import Instance
from robnd.problem.plan import cheapest_path_routing, evaluate
from robnd.search.stages import Stage
from robnd.settings import SolverName
from robnd.tuning import TUNING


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
        shape = instance.scenario.periods, len(instance.routes.path_demand)
        model = whole_model(instance, np.ones(shape, bool))
        solution, _, notice = solvers.solve(model.program, self.effort, self.solver)
        plan = None
        if solution.values is not None:
            routing = model.routing(solution.values, cheapest_path_routing(instance))
            plan = evaluate(instance, routing)
        solved = solution.status != "limit"
        return Finding("mip", plan, notice=notice, bound=_proven(solution), solved=solved)


def _proven(solution: Solution) -> float:
    """A robust plan is known, so "infeasible" can only be numerical trouble."""
    return 0.0 if solution.status == "infeasible" else solution.bound
