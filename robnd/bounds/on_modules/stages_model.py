"""The modules of one or several stages in one program. Later stages keep what earlier ones have."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.in_failures.failure_separator import FailureSeparator
from robnd.bounds.on_modules.in_failures.inequality_separator import LikelyNeeds
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.bounds.on_modules.separator import Separator
from robnd.mip.program import Program, ProgramBuilder, Rows
from robnd.mip.purchase_model import PurchaseModel, RoutingCost
from robnd.mip.supply import supply_values
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.problem.purchasing.purchases import Counts
from robnd.tuning import Tuning

_MOST_ROWS = 1900  # of a tree's program, if that leaves each stage enough cuts
_CUTS_PER_NODE = 15  # of a tree, for each stage


class StageCuts(NamedTuple):
    """What one job on a stage leaves for the next."""

    rows: ModuleCuts
    inequalities: Any = None  # for its separator
    point: Floats | None = None  # [variables] its last solution


def separator_for(
    model: ModuleModel,
    random: np.random.Generator,
    tuning: Tuning,
    inequalities: Any = None,
    likely_needs: LikelyNeeds | None = None,
) -> Separator:
    if model.instance.shares_backups:
        return FailureSeparator(model, random, tuning, inequalities, likely_needs)
    return Separator(model, random, tuning.module_bound)


class StagesModel:
    """Each stage has the variables of its `ModuleModel`, in turn."""

    def __init__(
        self,
        instance: Instance,
        staged: Sequence[Stage],
        earlier: Sequence[StageCuts],
        random: np.random.Generator,
        tuning: Tuning,
        likely_needs: LikelyNeeds | None = None,  # only for a model of one stage
    ) -> None:
        self.models = [ModuleModel(instance, stage) for stage in staged]
        self._separators = [
            separator_for(model, random, tuning, cuts.inequalities, likely_needs)
            for model, cuts in zip(self.models, earlier, strict=True)
        ]
        self._cuts = list(earlier)
        self._builder = ProgramBuilder()
        self._has_purchases = False
        width = len(self.models[0].cost)
        self.variables = np.arange(len(staged) * width).reshape(-1, width)  # [stages, variables]
        for model in self.models:
            model.add_variables(self._builder)
        same = sparse.eye_array(width - 1)
        for before, after in pairwise(np.argsort([stage.period for stage in staged])):
            self._builder.rows(
                (same, self.variables[before, :-1]), (-same, self.variables[after, :-1]), upper=0
            )

    def add_budget_and_ports(self, instance: Instance) -> None:
        """What the stages have in place must be bought within the budget and the ports."""
        purchases = PurchaseModel(self._builder, instance, instance.prices.most)
        routing = dict.fromkeys(range(instance.scenario.periods), RoutingCost(0.0))
        for model, variables in zip(self.models, self.variables, strict=True):
            purchases.provide(model.stage.period, model.supply._replace(variables=variables[:-1]))
            if not 0 < model.traffic.reroute_fee < np.inf:  # that is in it, and is no spending
                routing[model.stage.period] = RoutingCost(0.0, model.cost[-1:], variables[-1:])
        for period, routing_cost in routing.items():
            purchases.add_budget(period, routing_cost)
        self._has_purchases = True

    def add_least_costs(self, bounds: Sequence[float]) -> None:
        """What each stage is known to cost on its own."""
        for model, variables, bound in zip(self.models, self.variables, bounds, strict=True):
            unit = model.cost.max()
            row = sparse.csr_array(model.cost[None] / unit)
            self._builder.rows((row, variables), lower=bound / unit * (1 - 1e-6))

    def program(self) -> Program:
        """With as many of each stage's cuts as there is room for, which come tightest first."""
        left = max(0, _MOST_ROWS - self._builder.height)
        room = left // len(self.models)
        for cuts, variables in zip(self._cuts, self.variables, strict=True):
            counts, least = cuts.rows.subset(slice(max(room, len(variables))))
            self._builder.rows((sparse.csr_array(counts), variables), lower=least)
        program = self._builder.program()
        if self._has_purchases:  # those are paid for instead
            program.cost[self.variables[:, :-1]] = 0
        return program

    def separate(self, point: Floats, is_solution: bool, deadline: float) -> Rows:
        """The deepest cuts at a solution with whole modules, or at a node of a tree."""
        found = ModuleCuts(np.zeros((0, len(point))), np.zeros(0))
        for number, (separator, variables) in enumerate(
            zip(self._separators, self.variables, strict=True)
        ):
            find = separator.solution_cuts if is_solution else separator.node_cuts
            cuts = find(point[variables], deadline)
            known = self._cuts[number]
            cuts = cuts.subset(slice(_CUTS_PER_NODE))
            self._cuts[number] = known._replace(rows=known.rows.joined(cuts))
            counts = np.zeros((len(cuts.least_totals), len(point)))
            counts[:, variables] = cuts.coefficients
            found = found.joined(ModuleCuts(counts, cuts.least_totals))
        return Rows(sparse.csr_array(found.coefficients), found.least_totals)

    def stage_cuts(self, point: Floats | None) -> tuple[StageCuts, ...]:
        """With those that have been found here, and `point` as the last solution."""
        found = []
        for model, separator, cuts, variables in zip(
            self.models, self._separators, self._cuts, self.variables, strict=True
        ):
            last = cuts.point if point is None else point[variables]
            if last is not None:
                cuts = StageCuts(
                    model.tightest(cuts.rows, last), separator.inequalities_near(last), last
                )
            found.append(cuts)
        return tuple(found)

    @property
    def link_of_variable(self) -> np.ndarray:
        """[variables] −1 for a routing cost."""
        return np.tile(np.append(self.models[0].supply.link, -1), len(self.models))

    def point_of(self, purchases: Counts) -> Floats:
        """[variables] with no routing cost."""
        instance = self.models[0].instance
        in_place = purchases.cumsum(axis=0)
        counts = (in_place[model.stage.period] for model in self.models)
        return np.concatenate([np.append(supply_values(instance, count), 0) for count in counts])

    def capacities(self, point: Floats) -> dict[int, Floats]:
        """[links] by period."""
        pairs = zip(self.models, self.variables, strict=True)
        return {model.stage.period: model.built_capacities(point[own]) for model, own in pairs}
