"""mod-RINS: fix the moves on which a plan and the relaxation agree, and solve the rest exactly."""

import time
from dataclasses import dataclass

import numpy as np

from robnd.mip.job import JobResult
from robnd.mip.path_model import Model, stage_model, whole_model
from robnd.mip.program import SolverLimits
from robnd.problem.arrays import Flags, Floats
from robnd.problem.graph.own_paths import sum_along_paths
from robnd.problem.instance import Instance
from robnd.problem.loads.linear import overestimate
from robnd.problem.periods.joining import plan_of_stages
from robnd.problem.periods.period_costs import stage_costs
from robnd.problem.periods.stages import Stage, effort_weights, stages
from robnd.problem.plan import Plan, plan_on_candidates
from robnd.search.neighbourhoods import path_appeal_by_detour, random_region, unfixed_moves
from robnd.search.rins.own_neighbourhood import Neighbourhood
from robnd.search.rins.sub_mip import solve_sub_mip
from robnd.settings import Settings, SolverName


@dataclass(frozen=True)
class ModRins:
    """One call of the paper's mod-RINS on a plan, in all periods."""

    plan: Plan
    neighbourhood: Neighbourhood
    time_limit: float
    settings: Settings

    def run(self, instance: Instance) -> JobResult:
        deadline = time.monotonic() + self.time_limit
        routing = self.plan.path_routing.working
        allowed = self.neighbourhood.is_open.copy()
        np.put_along_axis(allowed, routing, True, axis=1)
        if allowed.sum() - routing.size <= self.settings.tuning.rins.few_moves:
            return self._improve(
                instance, self.plan, whole_model(instance, allowed), self.time_limit
            )

        found = JobResult("rins", self.plan)
        staged = stages(instance)
        for done, stage in enumerate(staged):
            plan = found.plan or self.plan
            left = deadline - time.monotonic()
            if left <= 0:
                break
            effort_weight = np.sqrt(effort_weights(instance)[done:])
            # The stage may have taken over the next one's routing, which must stay possible.
            allowed[stage.period, plan.path_routing.working[stage.period]] = True
            model = stage_sub_mip(instance, plan, stage, allowed[stage.period])
            seconds = left * effort_weight[0] / effort_weight.sum()
            step = self._improve(instance, plan, model, seconds)
            sub_mips = found.sub_mips + step.sub_mips
            notice = found.notice or step.notice
            found = JobResult("rins", step.plan, sub_mips, notice)
        return found

    def _improve(self, instance: Instance, plan: Plan, model: Model, seconds: float) -> JobResult:
        model = model.near(plan.path_routing.working, self.neighbourhood.most_changes)
        return improve_by_sub_mip(instance, plan, model, seconds, self.settings.solver)


@dataclass(frozen=True)
class SizedRins:
    """mod-RINS on one stage, in a neighbourhood of a given size.

    The moves that the ε rule leaves open come first, and short detours fill up the rest. Those in
    a random region of the network are preferred.
    """

    plan: Plan
    stage: Stage
    path_shares: Floats  # [paths] in place of the relaxation's shares
    extra_paths: int  # the moves to open
    seed: int
    time_limit: float
    settings: Settings

    def run(self, instance: Instance) -> JobResult:
        model = stage_sub_mip(instance, self.plan, self.stage, self.allowed_paths(instance))
        return improve_by_sub_mip(instance, self.plan, model, self.time_limit, self.settings.solver)

    def allowed_paths(self, instance: Instance) -> Flags:
        period = self.stage.period
        random = np.random.default_rng(self.seed)
        return neighbourhood_paths(
            instance,
            period,
            self.plan.path_routing.working[period],
            self.path_shares,
            self.settings,
            self.extra_paths,
            random,
        )


def neighbourhood_paths(
    instance: Instance,
    period: int,
    paths: np.ndarray,
    guide: Floats,
    settings: Settings,
    size: int,
    random: np.random.Generator,
) -> Flags:
    """[paths] those that are taken, and `size` more."""
    own_paths = instance.own_paths
    choices = paths - own_paths.path_start[:-1]
    unfixed = own_paths.by_path(
        unfixed_moves(choices, own_paths.by_demand(guide), settings.rins.epsilon)
    )
    inside = sum_along_paths(own_paths, random_region(instance, random).astype(int))
    differs = inside + inside[paths][own_paths.path_demand] > 0
    merit = (unfixed + path_appeal_by_detour(instance, period)) * (0.1 + differs)
    merit *= random.random(len(merit))
    merit[paths] = np.inf
    allowed = np.zeros(len(merit), bool)
    allowed[np.argsort(-merit)[: len(paths) + size]] = True
    return allowed


def stage_sub_mip(instance: Instance, plan: Plan, stage: Stage, allowed: Flags) -> Model:
    """A stage's sub-MIP with the duals w fixed at the plan's, which keeps every answer robust."""
    period = stage.period
    load = overestimate(instance, period, plan.path_routing.working[period])
    return stage_model(
        instance,
        allowed,
        stage_costs(instance, stage, plan.path_routing.working, fix_all_periods=True),
        load,
    )


def improve_by_sub_mip(
    instance: Instance, plan: Plan, model: Model, seconds: float, solver: SolverName
) -> JobResult:
    def plans_of(values: Floats) -> tuple[Plan, Plan]:
        routing = model.routing(values, plan.path_routing.working)
        return plan_on_candidates(instance, routing), plan_of_stages(instance, routing)

    limits = SolverLimits(seconds, start=model.start(plan.path_routing.working))
    return solve_sub_mip(plan, model.program, limits, solver, plans_of)
