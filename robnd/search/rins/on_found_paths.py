"""mod-RINS on the paths that the search has found."""

from dataclasses import dataclass

import numpy as np

from robnd.mip.job import JobResult
from robnd.mip.path_model import stage_model
from robnd.mip.program import SolverLimits
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.loads.linear import overestimate
from robnd.problem.periods.stages import Stage
from robnd.problem.plan import Plan
from robnd.search.path_subset import path_subset
from robnd.search.rins.on_candidates import neighbourhood_paths
from robnd.search.rins.sub_mip import solve_sub_mip
from robnd.search.working_plan import PeriodRange, WorkingPlan
from robnd.settings import Settings


@dataclass(frozen=True)
class FoundPathsRins:
    """As `SizedRins`. The share of the good plans that take a path stands for the relaxation's."""

    plan: Plan
    other_plans: tuple[Plan, ...]
    stage: Stage
    extra_paths: int  # the moves to open
    seed: int
    time_limit: float
    settings: Settings

    def run(self, instance: Instance) -> JobResult:
        working_plan = WorkingPlan(instance, self.plan, self.settings.tuning)
        is_stable = instance.scenario.reroute_cost == np.inf
        period_range = (
            PeriodRange.of_busiest(working_plan)
            if is_stable
            else PeriodRange.of_stage(working_plan, self.stage, fix_all_periods=True)
        )
        others = [working_plan.adopt(other)[self.stage.period] for other in self.other_plans]
        small, costs, path_ids, routings = path_subset(
            period_range, period_range.current_routing(), others
        )
        guide = np.bincount(routings.ravel(), minlength=len(path_ids)) / len(routings)
        allowed = neighbourhood_paths(
            small,
            0,
            routings[0],
            guide,
            self.settings,
            self.extra_paths,
            np.random.default_rng(self.seed),
        )
        model = stage_model(small, allowed, costs, overestimate(small, 0, routings[0]))

        def plans_of(values: Floats) -> list[Plan]:
            period_range.keep_routing(
                period_range.priced_routing(path_ids[model.routing(values, routings)[0]])
            )
            return [working_plan.plan()]

        limits = SolverLimits(self.time_limit, start=model.start(routings))
        return solve_sub_mip(self.plan, model.program, limits, self.settings.solver, plans_of)
