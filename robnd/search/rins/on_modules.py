"""mod-RINS on the modules, for shared backups.

Links keep the plan's purchases where another plan, or else the relaxation, agrees with them. The
sub-MIP chooses the others' for the busiest stage, with demands that may split and are routed afresh
in each failure. An ant then gives each demand its paths again, and buys what that takes.
"""

import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from robnd.bounds.on_modules.in_failures.inequality_separator import LikelyNeeds
from robnd.bounds.on_modules.module_jobs import ModuleRoot
from robnd.bounds.on_modules.stages_model import StageCuts, StagesModel
from robnd.mip.job import Capacities, JobResult
from robnd.mip.program import Program, SolverLimits
from robnd.problem.arrays import Flags, Floats
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import lane_loads
from robnd.problem.periods.stages import stages
from robnd.problem.plan import Plan
from robnd.problem.purchasing.purchases import Counts, capacities
from robnd.search.ants.free_ant import FreeAnt
from robnd.search.colony.messages import AntInput
from robnd.search.colony.trails import Trails
from robnd.search.neighbourhoods import random_region
from robnd.search.rins.sub_mip import solve_sub_mip
from robnd.settings import Settings

_NODE_SEPARATION_SHARE = 0.05  # of the solver's time, for cuts at its nodes
_GAP = 0.002  # at which its solver stops
_ODDS_IF_AGREED = 0.3  # that a link is opened; they are 1 higher where the two differ
_ODDS_IF_MATE_AGREES = 0.001  # such a link can only gain modules
_RISE_FACTORS = 1.2, 2.0  # on the plan's rise in bands; whole demands on fixed paths need more


@dataclass(frozen=True)
class ModuleRins:
    plan: Plan
    earlier_cuts: StageCuts | None  # of the busiest stage
    open_links: int  # whose purchases may change
    seed: int
    time_limit: float
    settings: Settings
    share_of_run_done: float = 0.0
    line: int = 0  # of descent, whose plan it is
    mate: Counts | None = None  # another plan's purchases, in place of the relaxation

    def run(self, instance: Instance) -> JobResult:
        random = np.random.default_rng(self.seed)
        root = ModuleRoot(stages(instance)[0], self.time_limit, self.settings.tuning)
        if not (cuts := self.earlier_cuts or root.run(instance).cuts):
            return JobResult("rins")
        model = self._model(instance, cuts, random)
        program = self._with_fixed_links(instance, model, cuts, random)
        limits = SolverLimits(
            self.time_limit,
            gap=_GAP,
            cutoff=float(program.cost @ model.point_of(self.plan.purchases)) * (1 - 1e-4),
            separate=partial(model.separate, deadline=time.monotonic() + self.time_limit),
            node_separation_share=_NODE_SEPARATION_SHARE,
        )

        def plans_of(values: Floats) -> list[Plan]:
            return self._routed_by_an_ant(instance, model.capacities(values))

        result = solve_sub_mip(self.plan, program, limits, self.settings.solver, plans_of)
        (found,) = model.stage_cuts(None)
        return result._replace(cuts=cuts._replace(inequalities=found.inequalities))

    def _model(
        self, instance: Instance, cuts: StageCuts, random: np.random.Generator
    ) -> StagesModel:
        stage = stages(instance)[0]
        rise = 1 + _relative_rise(instance, self.plan) * random.uniform(*_RISE_FACTORS)
        in_place = capacities(instance.price_table, self.plan.purchases)[stage.period]
        needs = LikelyNeeds(rise, instance.on_lanes(in_place))
        return StagesModel(instance, [stage], [cuts], random, self.settings.tuning, needs)

    def _routed_by_an_ant(self, instance: Instance, proposed: Capacities) -> list[Plan]:
        ant_input = AntInput(
            self.seed,  # in place of an iteration, from which an ant's random numbers follow
            Trails.even(instance),
            {self.line: self.plan},
            share_of_run_done=self.share_of_run_done,
            proposed_capacity=proposed,
        )
        ant = FreeAnt(instance, self.settings.model_copy(update={"operators": None}))
        report = ant.build_plans(ant_input, [0], 2 * self.time_limit)
        return [built.plan for built in report.built]

    def _with_fixed_links(
        self, instance: Instance, model: StagesModel, cuts: StageCuts, random: np.random.Generator
    ) -> Program:
        """The modules that the mate has too all stay: split demands would do with too few."""
        program = model.program()
        own = model.point_of(self.plan.purchases)
        if self.mate is None:
            assert cuts.point is not None
            odds = _ODDS_IF_AGREED + self._differs(instance, model, own, cuts.point)
            least = program.lower
        else:
            other = model.point_of(self.mate)
            odds = _ODDS_IF_MATE_AGREES + self._differs(instance, model, own, other)
            least = np.maximum(program.lower, np.minimum(own, other))
        is_near: Flags = random_region(instance, random)[: len(odds)]
        merit = odds * (0.3 + is_near) * random.random(len(odds))
        is_fixed = ~np.isin(model.link_of_variable, [-1, *np.argsort(-merit)[: self.open_links]])
        return replace(
            program,
            lower=np.where(is_fixed, own, least),
            upper=np.where(is_fixed, own, program.upper),
        )

    def _differs(self, instance: Instance, model: StagesModel, own: Floats, other: Floats) -> Flags:
        """[links] in capacity."""
        (busiest,) = model.models
        apart = (busiest.capacities(own) - busiest.capacities(other))[: len(instance.catalogues)]
        return np.abs(apart) > self.settings.rins.epsilon * instance.prices.unit


def _relative_rise(instance: Instance, plan: Plan) -> float:
    """What the bands add to the plan's loads without a failure."""
    period = stages(instance)[0].period
    loads = lane_loads(instance, period, plan.routing.shares(instance, period))
    return float(loads.worst_case.sum() / (loads.nominal.sum() or 1) - 1)
