"""mod-RINS on the modules, for shared backups.

Links keep the plan's purchases where the relaxation agrees with them. The sub-MIP chooses the
others' for all periods at once, with demands that may split and are routed afresh in each failure.
Trimming then gives each demand its paths again, and buys what that takes.
"""

import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from robnd.bounds.on_modules.in_failures.inequality_separator import LikelyNeeds
from robnd.bounds.on_modules.module_jobs import ModuleRoot
from robnd.bounds.on_modules.stages_model import StageCuts, StagesModel
from robnd.mip.job import JobResult
from robnd.mip.program import Program, SolverLimits
from robnd.problem.arrays import Flags, Floats
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import lane_loads
from robnd.problem.periods.stages import stages
from robnd.problem.plan import Plan
from robnd.problem.purchasing.purchases import capacities
from robnd.search.colony.tallies import Tallies
from robnd.search.neighbourhoods import random_region
from robnd.search.rins.sub_mip import solve_sub_mip
from robnd.search.trimming.periods import PeriodTrimming
from robnd.search.working_plan import WorkingPlan
from robnd.settings import Settings

_NODE_SEPARATION_SHARE = 0.05  # of the solver's time, for cuts at its nodes
_GAP = 0.002  # at which its solver stops
_JOINT_CHANCE = 0.5  # that it has all stages, and not the busiest alone
_RISE_FACTORS = 0.7, 1.1  # on the rise that the best plan has in bands
_SOLVER_SHARE = 0.6  # of a call's time


@dataclass(frozen=True)
class ModuleRins:
    plan: Plan
    earlier_cuts: tuple[StageCuts | None, ...]  # by stage
    open_links: int  # whose purchases may change
    seed: int
    time_limit: float
    settings: Settings

    def run(self, instance: Instance) -> JobResult:
        began = time.monotonic()
        random = np.random.default_rng(self.seed)
        if not all(cuts := self._cuts(instance)):
            return JobResult("rins")
        tuning = self.settings.tuning
        model = self._model(instance, cuts, random)
        program = self._with_fixed_links(instance, model, cuts[0], random)
        seconds = _SOLVER_SHARE * self.time_limit
        limits = SolverLimits(
            seconds,
            gap=_GAP,
            cutoff=float(program.cost @ model.point_of(self.plan.purchases)) * (1 - 1e-4),
            separate=partial(model.separate, deadline=time.monotonic() + seconds),
            node_separation_share=_NODE_SEPARATION_SHARE,
        )

        def plans_of(values: Floats) -> list[Plan]:
            working_plan = WorkingPlan(instance, self.plan, tuning)
            trimming = PeriodTrimming(working_plan, random, Tallies(), began + 2 * self.time_limit)
            trimming.route_within(model.capacities(values))
            return [working_plan.plan()]

        result = solve_sub_mip(self.plan, program, limits, self.settings.solver, plans_of)
        return result._replace(cuts=cuts)

    def _cuts(self, instance: Instance) -> tuple[StageCuts, ...]:
        """Those that the bound has not left are worked out here, once."""
        root = partial(ModuleRoot, time_limit=self.time_limit / 4, tuning=self.settings.tuning)
        pairs = zip(stages(instance), self.earlier_cuts, strict=True)
        return tuple(cuts or root(stage).run(instance).cuts for stage, cuts in pairs)

    def _model(
        self, instance: Instance, cuts: tuple[StageCuts, ...], random: np.random.Generator
    ) -> StagesModel:
        """Of all stages, or of the busiest alone."""
        tuning = self.settings.tuning
        rise = 1 + _relative_rise(instance, self.plan) * random.uniform(*_RISE_FACTORS)
        count = len(cuts) if random.random() < _JOINT_CHANCE else 1
        staged = stages(instance)[:count]
        in_place = capacities(instance.price_table, self.plan.purchases)
        needs = [LikelyNeeds(rise, instance.on_lanes(in_place[own.period])) for own in staged]
        return StagesModel(instance, staged, cuts[:count], random, tuning, needs)

    def _with_fixed_links(
        self, instance: Instance, model: StagesModel, cuts: StageCuts, random: np.random.Generator
    ) -> Program:
        program = model.program()
        own = model.point_of(self.plan.purchases)
        busiest = model.models[0]
        links = len(instance.catalogues)
        assert cuts.point is not None
        apart = busiest.capacities(own[model.variables[0]]) - busiest.capacities(cuts.point)
        differs = np.abs(apart[:links]) > self.settings.rins.epsilon * instance.prices.unit
        is_near: Flags = random_region(instance, random)[:links]
        merit = (0.3 + differs) * (0.3 + is_near) * random.random(links)
        is_fixed = ~np.isin(model.link_of_variable, [-1, *np.argsort(-merit)[: self.open_links]])
        return replace(
            program,
            lower=np.where(is_fixed, own, program.lower),
            upper=np.where(is_fixed, own, program.upper),
        )


def _relative_rise(instance: Instance, plan: Plan) -> float:
    """What the bands add to the plan's loads without a failure."""
    period = stages(instance)[0].period
    loads = lane_loads(instance, period, plan.routing.shares(instance, period))
    return float(loads.worst_case.sum() / (loads.nominal.sum() or 1) - 1)
