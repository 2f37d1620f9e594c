"""The jobs that prove lower bounds: cuts and branch-and-cut on one stage."""

from dataclasses import dataclass, replace

import numpy as np

from robnd.bounds.on_paths.cut_model import CutModel, Cuts
from robnd.mip import solvers
from robnd.mip.job import JobResult
from robnd.mip.program import SolverError, SolverLimits
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.settings import SolverName
from robnd.tuning import BoundTuning

_SMALL_DEMAND = 0.1  # in modules; to split a smaller one loses little


@dataclass(frozen=True)
class RootCuts:
    """Bounds one stage on its own."""

    stage: Stage
    time_limit: float
    tuning: BoundTuning

    def run(self, instance: Instance) -> JobResult:
        random = np.random.default_rng(self.stage.period)
        try:
            bound, cuts = CutModel(instance, self.stage).separate(
                self.time_limit, random, self.tuning
            )
        except SolverError:
            return JobResult("cuts", solved=True)
        return JobResult("cuts", bound=bound, cuts=cuts)


@dataclass(frozen=True)
class BranchAndCut:
    """Goes on from `RootCuts` with whole modules."""

    stage: Stage
    earlier_cuts: Cuts
    solver_limits: SolverLimits
    solver_name: SolverName

    def run(self, instance: Instance) -> JobResult:
        model = CutModel(instance, self.stage).with_cuts(self.earlier_cuts)
        choice = model.choices[0]
        integer = model.program.integer.copy()
        demands = instance.own_paths.path_demand[choice.free]
        volume = instance.traffic.volume[self.stage.period, demands]
        integer[choice.x] = volume > _SMALL_DEMAND * np.median(instance.prices.unit)
        program = replace(model.program, integer=integer)
        solution, _, notice = solvers.solve(program, self.solver_limits, self.solver_name)
        solved = solution.status != "limit"
        return JobResult(
            "branch_and_cut", notice=notice, bound=solution.finite_bound, solved=solved
        )
