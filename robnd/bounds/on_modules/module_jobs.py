"""The jobs that bound one stage over all paths."""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.lagrangian.knapsacks import purchase_count
from robnd.bounds.on_modules.lagrangian.tree import Lagrangian
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.bounds.on_modules.routing_lp import RoutingLp
from robnd.bounds.on_modules.separator import Separator
from robnd.bounds.on_modules.stages_model import StageCuts, StagesModel, separator_for
from robnd.mip import solvers
from robnd.mip.job import JobResult
from robnd.mip.program import SolverError, SolverLimits
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.settings import SolverName
from robnd.tuning import Tuning

_COLUMN_ROUNDS = 8  # in the routing LP, between two rounds of cuts
_MOST_PURCHASES = 200_000  # of all links, in the Lagrangian bound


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
        model = ModuleModel(instance, self.stage)
        earlier = self.earlier_cuts
        random = np.random.default_rng(len(earlier.rows.least_totals) if earlier else 1)
        separator = separator_for(model, random, self.tuning, earlier and earlier.inequalities)
        cuts = earlier.rows if earlier else separator.first_cuts(deadline)
        if separator.needs_routing_lp:
            with_routing = (0.4 if instance.shares_backups else 0.75) * self.time_limit
            cuts, _ = _cut_modules_alone(model, separator, cuts, deadline - with_routing)
            cuts, has_stalled = _cut_with_routing(model, separator, cuts, deadline)
        else:
            cuts, has_stalled = _cut_modules_alone(model, separator, cuts, deadline)
        solver_limits = SolverLimits(max(1.0, self.time_limit / 4))
        solution = solvers.solve(model.program(cuts).relaxed(), solver_limits, "highs").solution
        if (point := solution.values) is None or solution.status != "optimal":
            return JobResult("cuts", solved=solution.status == "infeasible")
        capacity = {self.stage.period: model.built_capacities(point)}
        return JobResult(
            "cuts",
            bound=solution.bound,
            cuts=StageCuts(model.tightest(cuts, point), separator.inequalities_near(point), point),
            has_stalled=has_stalled,
            capacity=None if instance.shares_backups else capacity,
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
            and purchase_count(instance) <= _MOST_PURCHASES
        )

    def run(self, instance: Instance) -> JobResult:
        deadline = time.monotonic() + self.time_limit
        model = ModuleModel(instance, self.stage)
        lagrangian = Lagrangian(model, self.earlier_cuts.rows)
        separator = Separator(model, np.random.default_rng(0), self.tuning.module_bound)
        lagrangian.ascend(separator.quick_cuts, deadline)
        capacity = {self.stage.period: model.built_capacities(lagrangian.mean_variable_values)}
        if self.tuning.lagrangian.branches and lagrangian.bound >= self.least_bound_to_branch:
            lagrangian.branch(deadline, self.known_cost * (1 - 1e-7))
        return JobResult("lagrangian", bound=lagrangian.bound, capacity=capacity)


@dataclass(frozen=True)
class ModuleTree:
    """Whole modules under the cuts, for one stage or for several together."""

    stages: tuple[Stage, ...]
    earlier_cuts: tuple[StageCuts, ...]
    solver_limits: SolverLimits
    solver_name: SolverName
    tuning: Tuning
    stage_bounds: tuple[float, ...] = ()  # if known
    keeps_budget_and_ports: bool = False  # for all stages together

    def run(self, instance: Instance) -> JobResult:
        deadline = time.monotonic() + self.solver_limits.seconds
        random = np.random.default_rng(0)
        model = StagesModel(instance, self.stages, self.earlier_cuts, random, self.tuning)
        if self.keeps_budget_and_ports:
            model.add_budget_and_ports(instance)
        if self.stage_bounds:
            model.add_least_costs(self.stage_bounds)
        solver_limits = replace(
            self.solver_limits,
            seconds=deadline - time.monotonic(),
            separate=partial(model.separate, deadline=deadline),
        )
        solution, _, notice = solvers.solve(model.program(), solver_limits, self.solver_name)
        cuts = model.stage_cuts(solution.values)
        point = solution.values
        return JobResult(
            "branch_and_cut",
            notice=notice,
            bound=solution.finite_bound,
            solved=solution.status != "limit" and time.monotonic() < deadline,
            is_infeasible=solution.status == "infeasible" and solver_limits.cutoff == math.inf,
            cuts=cuts[0] if len(cuts) == 1 else None,
            capacity=None if point is None else model.capacities(point),
        )


def _cut_modules_alone(
    model: ModuleModel, separator: Separator, cuts: ModuleCuts, deadline: float
) -> tuple[ModuleCuts, bool]:
    """These rounds are quick, and where modules are large they bring the most.

    Also tell whether they have stalled.
    """
    lp = solvers.growing_lp(model.program(cuts))
    values = []
    while optimum := lp.solve(deadline - time.monotonic()):
        values.append(optimum.value)
        new = separator.quick_cuts(optimum.values, deadline)
        if _has_stalled(model, values, new):
            return model.tightest(cuts, optimum.values), time.monotonic() < deadline
        if len(cuts.least_totals) > 2 * model.cuts_worth_keeping:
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
    values = []
    has_stalled = False
    while not has_stalled and (solved := lp.solve(deadline, _COLUMN_ROUNDS)):
        values.append(solved[0])
        new = separator.quick_cuts(solved[1], deadline)
        has_stalled = _has_stalled(model, values, new)
        lp.add_cuts(new)
        cuts = cuts.joined(new, model.cost_covering_cut(lp.lengths))
    if has_stalled and lp.solve(deadline):
        cuts = cuts.joined(model.cost_covering_cut(lp.lengths))
    return cuts, has_stalled


def _has_stalled(model: ModuleModel, values: list[float], new: ModuleCuts) -> bool:
    """With shared backups the rounds take turns in what they seek, so one may well find nothing."""
    if not (len(new.least_totals) or model.instance.shares_backups):
        return True
    rounds = 8 if model.instance.shares_backups else 4
    return len(values) > rounds and values[-1] - values[-1 - rounds] <= 3e-4 * values[-1]
