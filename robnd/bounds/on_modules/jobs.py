"""The jobs that bound one stage over all paths."""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.flows import program_with_flows
from robnd.bounds.on_modules.lagrangian.knapsacks import purchase_count
from robnd.bounds.on_modules.lagrangian.tree import Lagrangian
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.bounds.on_modules.routing_lp import RoutingLp
from robnd.bounds.on_modules.separation import Separator
from robnd.bounds.on_modules.stages_model import StageCuts, StagesModel, separator_for
from robnd.mip import solvers
from robnd.mip.job import JobResult
from robnd.mip.program import SolverError, SolverLimits
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.settings import SolverName
from robnd.tuning import ModuleBoundTuning, Tuning


@dataclass(frozen=True)
class ModuleRoot:
    """Cuts for the LP, until it stalls."""

    stage: Stage
    time_limit: float
    tuning: Tuning
    earlier_cuts: StageCuts | None = None  # to go on from

    def run(self, instance: Instance) -> JobResult:
        try:
            return self._run(instance, time.monotonic() + self.time_limit)
        except SolverError:
            return JobResult("cuts", solved=True)

    def _run(self, instance: Instance, deadline: float) -> JobResult:
        model = ModuleModel(instance, self.stage, self.tuning.module_bound)
        earlier = self.earlier_cuts
        random = np.random.default_rng(len(earlier.rows.least_totals) if earlier else 1)
        separator = separator_for(model, random, self.tuning, earlier and earlier.metrics)
        cuts = earlier.rows if earlier else separator.first_cuts(deadline)
        share = model.tuning.alone_when_shared if instance.shares_backups else model.tuning.alone
        share = share if separator.needs_routing_lp else 1
        cuts, has_stalled = _cut_modules_alone(
            model, separator, cuts, deadline - (1 - share) * self.time_limit
        )
        if separator.needs_routing_lp:
            cuts, has_stalled = _cut_with_routing(model, separator, cuts, deadline)
        limits = SolverLimits(max(1.0, self.time_limit / 4))
        solution = solvers.solve(model.program(cuts).relaxed(), limits, "highs").solution
        if (point := solution.values) is None or solution.status != "optimal":
            return JobResult("cuts", solved=solution.status == "infeasible")
        return JobResult(
            "cuts",
            bound=solution.bound,
            cuts=StageCuts(model.tightest(cuts, point), separator.metrics_near(point), point),
            has_stalled=has_stalled,
            capacity=None
            if instance.shares_backups
            else {self.stage.period: model.built_capacities(point)},
        )


@dataclass(frozen=True)
class LagrangianTree:
    """Prices for each demand on each lane, and branching on what the links buy."""

    stage: Stage
    earlier_cuts: StageCuts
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
        deadline = time.monotonic() + self.time_limit
        model = ModuleModel(instance, self.stage, self.tuning.module_bound)
        lagrangian = Lagrangian(model, self.earlier_cuts.rows, self.tuning.lagrangian)
        lagrangian.ascend(Separator(model, np.random.default_rng(0)).quick_cuts, deadline)
        capacity = {self.stage.period: model.built_capacities(lagrangian.mean_variable_values)}
        if self.tuning.lagrangian.branches and lagrangian.bound >= self.least_bound_to_branch:
            lagrangian.branch(deadline, self.known_cost * (1 - 1e-7))
        return JobResult("lagrangian", bound=lagrangian.bound, capacity=capacity)


@dataclass(frozen=True)
class ModuleTree:
    """Whole modules under the cuts, for one stage or for several together."""

    stages: tuple[Stage, ...]
    earlier_cuts: tuple[StageCuts, ...]
    limits: SolverLimits
    solver_name: SolverName
    tuning: Tuning
    stage_bounds: tuple[float, ...] = ()  # if known
    keeps_large_demands_whole: bool = False
    keeps_limits: bool = False  # for all stages together

    def run(self, instance: Instance) -> JobResult:
        deadline, random = time.monotonic() + self.limits.seconds, np.random.default_rng(0)
        model = StagesModel(instance, self.stages, self.earlier_cuts, random, self.tuning)
        if self.keeps_large_demands_whole and not model.keep_large_demands_whole():
            return JobResult("branch_and_cut", solved=True)
        if self.keeps_limits:
            model.add_limits(instance)
        if self.stage_bounds:
            model.add_least_costs(self.stage_bounds)
        limits = replace(
            self.limits,
            seconds=deadline - time.monotonic(),
            separate=partial(model.separate, deadline=deadline),
        )
        solution, _, notice = solvers.solve(model.program(), limits, self.solver_name)
        cuts, point = model.stage_cuts(solution.values), solution.values
        return JobResult(
            "branch_and_cut",
            notice=notice,
            bound=solution.finite_bound,
            solved=solution.status != "limit" and time.monotonic() < deadline,
            is_infeasible=solution.status == "infeasible" and limits.cutoff == math.inf,
            cuts=cuts[0] if len(cuts) == 1 else None,
            capacity=None if point is None else model.capacities(point),
        )


@dataclass(frozen=True)
class FlowTree:
    """Whole modules under the cuts, with flows in which a solver finds cuts of its own."""

    stage: Stage
    earlier_cuts: StageCuts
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
            program_with_flows(model, self.earlier_cuts.rows), self.limits, self.solver_name
        )
        capacity = (
            None
            if solution.values is None
            else {self.stage.period: model.built_capacities(solution.values[: len(model.cost)])}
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
) -> tuple[ModuleCuts, bool]:
    """These rounds are quick, and where modules are large they bring the most.

    Also tell whether they have stalled.
    """
    lp, values = solvers.growing_lp(model.program(cuts)), []
    spans = model.tuning.shared_stall_spans if model.instance.shares_backups else 1
    while optimum := lp.solve(deadline - time.monotonic()):
        values.append(optimum.value)
        new = separator.quick_cuts(optimum.values, deadline)
        if _is_flat(values, model.tuning, spans) or not (len(new.least_totals) or spans > 1):
            return model.tightest(cuts, optimum.values), time.monotonic() < deadline
        if len(cuts.least_totals) > 2 * model.tuning.kept_per_link * len(model.instance.catalogues):
            cuts = model.tightest(cuts, optimum.values)
            lp = solvers.growing_lp(model.program(cuts))
        lp.add_rows(sparse.csr_array(-new.coefficients), -new.least_totals)
        cuts = cuts.joined(new)
    return cuts, False


def _cut_with_routing(
    model: ModuleModel, separator: Separator, cuts: ModuleCuts, deadline: float
) -> tuple[ModuleCuts, bool]:
    """Also tell whether the rounds have stalled."""
    lp = RoutingLp(model)
    lp.add_cuts(cuts)
    values, has_stalled = [], False
    spans = model.tuning.shared_stall_spans if model.instance.shares_backups else 1
    while not has_stalled and (solved := lp.solve(deadline, model.tuning.root_rounds)):
        values.append(solved[0])
        new = separator.quick_cuts(solved[1], deadline)
        has_stalled = _is_flat(values, model.tuning, spans) or not (
            len(new.least_totals) or spans > 1
        )
        lp.add_cuts(new)
        cuts = cuts.joined(new, model.cost_covering_cut(lp.lengths))
    if has_stalled and lp.solve(deadline):
        cuts = cuts.joined(model.cost_covering_cut(lp.lengths))
    return cuts, has_stalled


def _is_flat(values: list[float], tuning: ModuleBoundTuning, spans: int = 1) -> bool:
    rounds = spans * tuning.stall_rounds
    return (
        len(values) > rounds and values[-1] - values[-1 - rounds] <= tuning.stall_gain * values[-1]
    )
