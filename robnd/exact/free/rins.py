"""mod-RINS on the paths that the search has found."""

from dataclasses import dataclass
from time import monotonic

import numpy as np

from robnd.exact import solvers
from robnd.exact.finding import Finding, SubMip
from robnd.exact.model import stage_model
from robnd.exact.program import Effort
from robnd.exact.rins import open_moves
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.draft import Block, Draft
from robnd.search.linear_loads import overestimate
from robnd.search.pooled import pooled
from robnd.search.stages import Stage
from robnd.settings import SolverName


@dataclass(frozen=True)
class PooledRins:
    """As `SizedRins`. The share of the good plans that take a path stands for the relaxation's."""

    plan: Plan
    others: tuple[Plan, ...]
    stage: Stage
    epsilon: float
    size: int  # the moves to open
    seed: int
    seconds: float
    solver: SolverName

    def run(self, instance: Instance) -> Finding:
        began, draft, period = monotonic(), Draft(instance, self.plan), self.stage.period
        is_stable = instance.scenario.reroute_cost == np.inf
        block = (
            Block.of_busiest(draft) if is_stable else Block.of_stage(draft, self.stage, wary=True)
        )
        others = [draft.adopt(other)[period] for other in self.others]
        small, tariff, taken, routings = pooled(block, block.start(), others)
        guide = np.bincount(routings.ravel(), minlength=len(taken)) / len(routings)
        allowed = open_moves(
            small, 0, routings[0], guide, self.epsilon, self.size, np.random.default_rng(self.seed)
        )
        model = stage_model(small, allowed, tariff, overestimate(small, 0, routings[0]))
        effort = Effort(self.seconds, start=model.start(routings))
        solution, used, notice = solvers.solve(model.program, effort, self.solver)
        best = self.plan
        if solution.values is not None:
            block.keep(block.trial(taken[model.routing(solution.values, routings)[0]]))
            best = found if (found := draft.plan()).beats(best) else best
        record = SubMip(
            used,
            len(model.program.cost),
            solution.status,
            self.plan.cost,
            best.cost,
            monotonic() - began,
        )
        return Finding("rins", best, (record,), notice, solved=solution.status != "limit")
