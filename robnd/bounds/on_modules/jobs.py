"""The jobs that bound one stage over all paths."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.estimate import quick_bound
from robnd.bounds.on_modules.flows import program_with_flows
from robnd.bounds.on_modules.lagrangian.knapsacks import purchase_count
from robnd.bounds.on_modules.lagrangian.tree import Lagrangian
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.bounds.on_modules.routing_lp import RoutingLp
from robnd.bounds.on_modules.separation import Separator
from robnd.mip import solvers
from robnd.mip.job import JobResult
from robnd.mip.program import SolverError, SolverLimits
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.settings import SolverName
from robnd.tuning import ModuleBoundTuning, Tuning


@dataclass(frozen=True)
class ModuleRoot:
    """Cuts for the LP, until it stalls."""

    stage: Stage
    time_limit: float
    tuning: ModuleBoundTuning
    earlier_cuts: ModuleCuts | None = None  # to go on from
    part_of_failures: tuple[int, int] = (0, 1)  # it looks at this part of the failures, of so many

    def run(self, instance: Instance) -> JobResult:
        try:
            return self._run(instance, time.monotonic() + self.time_limit)
        except SolverError:
            return JobResult("cuts", solved=True)

    def _run(self, instance: Instance, deadline: float) -> JobResult:
        model = ModuleModel(instance, self.stage, self.tuning)
        cuts = self.earlier_cuts or model.cost_covering_cut(
            quick_bound(instance, self.stage, 0, self.tuning)[1]
        )
        separator = Separator(
            model, np.random.default_rng(len(cuts.least_totals)), self.part_of_failures
        )
        share = self.tuning.alone_when_shared if instance.shares_backups else self.tuning.alone
        cuts = _cut_modules_alone(
            model, separator, cuts, time.monotonic() + share * self.time_limit
        )
        cuts, has_stalled = _cut_with_routing(model, separator, cuts, deadline)
        solution = solvers.solve(
            model.program(cuts).relaxed(), SolverLimits(max(1.0, self.time_limit / 4)), "highs"
        ).solution
        if solution.values is None or solution.status != "optimal":
            return JobResult("cuts", solved=solution.status == "infeasible")
        return JobResult(
            "cuts",
            bound=solution.bound,
            cuts=_tightest_cuts(model, cuts, solution.values),
            has_stalled=has_stalled,
            capacity=_built_capacities(model, solution.values),
        )


@dataclass(frozen=True)
class LagrangianTree:
    """Prices for each demand on each lane, and branching on what the links buy."""

    stage: Stage
    earlier_cuts: ModuleCuts
    time_limit: float
    tuning: Tuning
    least_bound_to_branch: float = 0.0  # with a lower bound, it is not worth branching
    known_cost: float = math.inf

    @staticmethod
    def suits(instance: Instance, tuning: Tuning) -> bool:
        """It sees the state without a failure alone, which says little of shared backups."""
        return (
            not instance.shares_backups
            and len(instance.demands) * len(instance.ends) <= tuning.lagrangian.most_uses
            and purchase_count(instance) <= tuning.lagrangian.most_purchases
        )

    def run(self, instance: Instance) -> JobResult:
        deadline, model = (
            time.monotonic() + self.time_limit,
            ModuleModel(instance, self.stage, self.tuning.module_bound),
        )
        lagrangian = Lagrangian(model, self.earlier_cuts, self.tuning.lagrangian)
        lagrangian.ascend(Separator(model, np.random.default_rng(0)).quick_cuts, deadline)
        capacity = _built_capacities(model, lagrangian.mean_variable_values)
        if lagrangian.bound >= self.least_bound_to_branch:
            lagrangian.branch(deadline, self.known_cost * (1 - 1e-7))
        return JobResult("lagrangian", bound=lagrangian.bound, capacity=capacity)


@dataclass(frozen=True)
class ModuleTree:
    """Whole modules under the cuts. What a solution violates is added, and it starts anew."""

    stage: Stage
    earlier_cuts: ModuleCuts
    limits: SolverLimits
    solver_name: SolverName
    tuning: ModuleBoundTuning

    def run(self, instance: Instance) -> JobResult:
        deadline, model = (
            time.monotonic() + self.limits.seconds,
            ModuleModel(instance, self.stage, self.tuning),
        )
        separator = Separator(model, np.random.default_rng(0))
        found, cuts, gap = JobResult("branch_and_cut"), self.earlier_cuts, 0.005
        while (left := deadline - time.monotonic()) > 0:
            limits = replace(self.limits, seconds=left, gap=gap, bound_only=False)
            solution, _, notice = solvers.solve(model.program(cuts), limits, self.solver_name)
            if solution.status == "infeasible":
                return found._replace(solved=True)
            found = found._replace(bound=max(found.bound, solution.bound), notice=notice)
            if solution.values is None or solution.status != "optimal":
                break
            point = solution.values
            new = separator.quick_cuts(point, deadline).joined(
                separator.exact_cuts(point, deadline, separator.failure_states())
            )
            cuts = cuts.joined(new)
            found = found._replace(cuts=cuts, capacity=_built_capacities(model, point))
            if not len(new.least_totals) and time.monotonic() < deadline:
                if gap == self.limits.gap:
                    return found._replace(solved=True)
                gap = self.limits.gap
        return found


@dataclass(frozen=True)
class FlowTree:
    """Whole modules under the cuts, with flows in which a solver finds cuts of its own."""

    stage: Stage
    earlier_cuts: ModuleCuts
    limits: SolverLimits
    solver_name: SolverName
    tuning: ModuleBoundTuning

    @staticmethod
    def suits(instance: Instance, tuning: ModuleBoundTuning) -> bool:
        sources = len(np.unique(instance.admissible.ends[:, 0]))
        return sources * len(instance.graph.lane) <= tuning.most_flows and not instance.has_failures

    def run(self, instance: Instance) -> JobResult:
        model = ModuleModel(instance, self.stage, self.tuning)
        solution, _, notice = solvers.solve(
            program_with_flows(model, self.earlier_cuts), self.limits, self.solver_name
        )
        capacity = (
            None
            if solution.values is None
            else _built_capacities(model, solution.values[: len(model.cost)])
        )
        return JobResult(
            "branch_and_cut",
            notice=notice,
            bound=solution.finite_bound,
            solved=solution.status != "limit",
            capacity=capacity,
        )


def _cut_modules_alone(
    model: ModuleModel, separator: Separator, cuts: ModuleCuts, deadline: float
) -> ModuleCuts:
    """These rounds are quick, and where modules are large they bring the most."""
    lp, values = solvers.growing_lp(model.program(cuts)), []
    fewest = (
        model.tuning.shared_rounds * model.instance.shares_backups
    )  # the first ones raise nothing
    while optimum := lp.solve(deadline - time.monotonic()):
        values.append(optimum.value)
        new = separator.quick_cuts(optimum.values, deadline)
        if not len(new.least_totals) or (_is_flat(values, model.tuning) and len(values) > fewest):
            break
        lp.add_rows(sparse.csr_array(-new.coefficients), -new.least_totals)
        cuts, point = cuts.joined(new), optimum.values
    return _tightest_cuts(model, cuts, point) if len(values) > 1 else cuts


def _cut_with_routing(
    model: ModuleModel, separator: Separator, cuts: ModuleCuts, deadline: float
) -> tuple[ModuleCuts, bool]:
    """Also tell whether the rounds have stalled."""
    lp = RoutingLp(model)
    lp.add_cuts(cuts)
    values, has_stalled = [], False
    while not has_stalled and (solved := lp.solve(deadline, model.tuning.root_rounds)):
        values.append(solved[0])
        new = separator.quick_cuts(solved[1], deadline)
        has_stalled = not len(new.least_totals) or _is_flat(values, model.tuning)
        if has_stalled and model.instance.shares_backups:
            new = new.joined(
                separator.exact_cuts(solved[1], deadline, separator.failure_states()[1:])
            )
            has_stalled = not len(new.least_totals) or _is_flat(values, model.tuning, 2)
        lp.add_cuts(new)
        cuts = cuts.joined(new, model.cost_covering_cut(lp.lengths))
    if has_stalled and lp.solve(deadline):
        cuts = cuts.joined(model.cost_covering_cut(lp.lengths))
    return cuts, has_stalled


def _tightest_cuts(model: ModuleModel, cuts: ModuleCuts, point: Floats) -> ModuleCuts:
    return cuts.subset(
        np.argsort(-cuts.violation_depths(point))[
            : model.tuning.kept_per_link * len(model.instance.catalogues)
        ]
    )


def _built_capacities(model: ModuleModel, point: Floats) -> Floats:
    """[links] the capacities, of those that are built for the most part."""
    links = len(model.instance.catalogues)
    is_built = model.supply.has_module[:links] @ point[:-1] > model.tuning.built
    return np.where(is_built, model.capacities(point)[:links], 0) * (1 - 1e-6)


def _is_flat(values: list[float], tuning: ModuleBoundTuning, spans: int = 1) -> bool:
    rounds = spans * tuning.stall_rounds
    return (
        len(values) > rounds and values[-1] - values[-1 - rounds] < tuning.stall_gain * values[-1]
    )
