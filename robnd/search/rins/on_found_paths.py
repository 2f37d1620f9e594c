"""mod-RINS on the paths that the search has found."""

from dataclasses import dataclass

import numpy as np

from robnd.mip.job import JobResult
from robnd.mip.path_model import stage_model
from robnd.mip.program import SolverLimits
from robnd.problem.arrays import Flags, Floats, Ints
from robnd.problem.graph.own_paths import touching
from robnd.problem.graph.paths import with_ranks
from robnd.problem.instance import Instance
from robnd.problem.loads.linear import overestimate
from robnd.problem.periods.stages import Stage
from robnd.problem.plan import Plan
from robnd.problem.routing.explicit.by_links import numbered_paths
from robnd.search.path_subset import path_subset
from robnd.search.rins.on_candidates import neighbourhood_paths
from robnd.search.rins.own_neighbourhood import Neighbourhood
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
    neighbourhood: Neighbourhood | None = None  # a part's, in place of the others' paths

    def run(self, instance: Instance) -> JobResult:
        working_plan = WorkingPlan(instance, self.plan, self.settings.tuning)
        is_stable = instance.scenario.reroute_cost == np.inf
        period_range = (
            PeriodRange.of_busiest(working_plan)
            if is_stable
            else PeriodRange.of_stage(working_plan, self.stage, fix_all_periods=True)
        )
        others = [working_plan.adopt(other)[self.stage.period] for other in self.other_plans]
        if self.neighbourhood:
            others = self._open_candidates(working_plan, self.neighbourhood.is_open)
        small, costs, path_ids, routings = path_subset(
            period_range, period_range.current_routing(), others
        )
        guide = np.bincount(routings.ravel(), minlength=len(path_ids)) / len(routings)
        if self.neighbourhood:
            allowed = guide > 0
        else:
            random = np.random.default_rng(self.seed)
            allowed = neighbourhood_paths(
                small, 0, routings[0], guide, self.settings, self.extra_paths, random
            )
        model = stage_model(small, allowed, costs, overestimate(small, 0, routings[0]))
        model = model.near(routings, self.neighbourhood and self.neighbourhood.most_changes)

        def plans_of(values: Floats) -> list[Plan]:
            period_range.keep_routing(
                period_range.priced_routing(path_ids[model.routing(values, routings)[0]])
            )
            return [working_plan.plan()]

        limits = SolverLimits(self.time_limit, start=model.start(routings))
        return solve_sub_mip(self.plan, model.program, limits, self.settings.solver, plans_of)

    def _open_candidates(self, working_plan: WorkingPlan, is_open: Flags) -> list[Ints]:
        """For each number of a candidate, the routing in which all who may take that one do."""
        instance = working_plan.instance
        period = self.stage.period
        present = working_plan.path_ids[period]
        is_closed = touching(instance.own_paths, ~instance.on_lanes(instance.usable[period]))
        table = instance.own_paths.by_demand(is_open[period] & ~is_closed)
        found = []
        for number, is_taken in enumerate(table.T):
            choices = np.tile(number * is_taken, (instance.scenario.periods, 1))
            path_ids, barred = numbered_paths(instance, working_plan.pool, choices, None)
            is_taken[[fault.item for fault in barred if fault.period == period]] = False
            is_taken &= (path_ids[period, :, present.shape[1] :] < 0).all(axis=1)
            paths = with_ranks(path_ids[period], present.shape[1])
            found.append(np.where(is_taken[:, None], paths, present))
        return found
