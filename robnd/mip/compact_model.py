"""The compact model of all periods, and the job that solves it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from robnd.errors import InputError, TooLargeError
from robnd.mip import solvers
from robnd.mip.flow_model import FlowModel, load_flow_kernels, may_understate, variable_count
from robnd.mip.job import JobResult
from robnd.mip.path_model import whole_model
from robnd.mip.program import Program, SolverLimits
from robnd.mip.scheduling import THOROUGHLY, scheduled
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, plan_on_candidates
from robnd.problem.routing.explicit.cheapest_paths import cheapest_own_paths
from robnd.problem.routing.kinds import routing_kind
from robnd.settings import SolverName
from robnd.tuning import Tuning

_MOST_VARIABLES = 2_000_000
_TO_SCHEDULE = 1  # seconds


class CompactModel(NamedTuple):
    program: Program
    plan: Callable[[Floats], Plan | None]  # of a solution


@dataclass(frozen=True)
class WholeMip:
    """It gets no start, with which HiGHS proves no bound."""

    solver_limits: SolverLimits
    solver_name: SolverName
    may_exceed: bool = False  # it seeks the least excess over the budget and the ports

    def run(self, instance: Instance) -> JobResult:
        deadline = time.monotonic() + self.solver_limits.seconds
        result = self._solve(instance, compact_model(instance, self.may_exceed), deadline)
        is_open = result.solved and not (result.is_infeasible or self._is_met(result))
        if is_open and may_understate(instance):
            strict = FlowModel(instance, is_strict=True, may_exceed=self.may_exceed)
            plan = self._solve(instance, CompactModel(strict.program, strict.plan), deadline).plan
            if plan and plan.beats(result.plan):
                return result._replace(plan=plan)
        return result

    def _is_met(self, result: JobResult) -> bool:
        """Whether the solution's plan is as good as the model has said."""
        if not (result.plan and result.plan.is_robust):
            return False
        return (
            self.may_exceed
            or result.plan.cost * (1 - self.solver_limits.gap - 1e-6) <= result.bound
        )

    def _solve(self, instance: Instance, model: CompactModel, deadline: float) -> JobResult:
        solver_limits = replace(self.solver_limits, seconds=deadline - time.monotonic())
        solution, _, notice = solvers.solve(model.program, solver_limits, self.solver_name)
        plan = None if solution.values is None else model.plan(solution.values)
        return JobResult(
            "mip",
            plan and scheduled(instance, plan, replace(THOROUGHLY, seconds=_TO_SCHEDULE)),
            notice=notice,
            bound=solution.finite_bound,
            solved=solution.status != "limit",
            is_infeasible=solution.status == "infeasible",
        )


def compact_model(
    instance: Instance, may_exceed: bool = False, keeps_fixed: bool = False
) -> CompactModel:
    if instance.is_free:
        refuse_large_model(instance)
        flows = FlowModel(instance, may_exceed=may_exceed)
        return CompactModel(flows.program, flows.plan)
    allowed = np.ones((instance.scenario.periods, len(instance.own_paths.path_demand)), bool)
    paths = whole_model(instance, allowed, may_exceed, keeps_fixed)
    others = np.tile(cheapest_own_paths(instance), (len(allowed), 1))
    return CompactModel(
        paths.program, lambda values: plan_on_candidates(instance, paths.routing(values, others))
    )


def refuse_large_model(instance: Instance) -> None:
    if instance.follows_igp:
        raise InputError(
            "routing=igp has no compact model, which algorithm=mip and --format mps need: use "
            "algorithm=hybrid, or routing=free."
        )
    if instance.is_free and (count := variable_count(instance)) > _MOST_VARIABLES:
        raise TooLargeError(
            f"The compact model over all paths would have about {count:,} variables, and the "
            f"limit is {_MOST_VARIABLES:,}. algorithm=hybrid needs no such model."
        )


def load_model_kernels(instance: Instance, tuning: Tuning) -> None:
    """Where the model may be tried, so that the clock does not pay for them."""
    size, _, most = model_size(instance, tuning)
    if size <= most:
        load_flow_kernels(instance)


def model_size(instance: Instance, tuning: Tuning) -> tuple[int, int, int]:
    """Its variables, how many count as few, and the most with which it is tried."""
    if not routing_kind(instance.scenario).has_compact_model:
        return 1, 0, 0
    if instance.is_free:
        return variable_count(instance), tuning.bounding.few_flows, tuning.bounding.most_flows
    choices = len(instance.own_paths.path_demand) - len(instance.demands)
    return choices * instance.scenario.periods, tuning.rins.few_moves, tuning.bounding.most_paths
