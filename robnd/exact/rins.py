"""mod-RINS: fix the moves on which a plan and the relaxation agree, and solve the rest exactly."""

import time
from dataclasses import dataclass, replace

import numpy as np

from robnd.exact import solvers
from robnd.exact.finding import Finding, SubMip
from robnd.exact.model import Model, stage_model, whole_model
from robnd.exact.program import Effort
from robnd.problem.arrays import Flags, Floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.problem.routing.routes import Routes, sum_along_paths
from robnd.search.linear_loads import overestimate
from robnd.search.neighbourhoods import detour_appeal, random_region
from robnd.search.stages import Stage, settle, stages
from robnd.search.tariff import tariff
from robnd.settings import SolverName
from robnd.tuning import TUNING


def unfixed_paths(routes: Routes, paths: np.ndarray, shares: Floats, epsilon: float) -> Flags:
    """[paths] those that the ε rule leaves possible, in one period routed over `paths`."""
    taken = np.zeros(len(shares), bool)
    taken[paths] = True
    demand_is_fixed = (shares[paths] >= 1 - epsilon)[routes.path_demand]
    return taken | ((shares > epsilon) & ~demand_is_fixed)


@dataclass(frozen=True)
class ModRins:
    """One call of the paper's mod-RINS on a plan."""

    plan: Plan
    shares: Floats  # [paths] the relaxation's
    epsilon: float
    seconds: float
    solver: SolverName

    def run(self, instance: Instance) -> Finding:
        deadline = time.monotonic() + self.seconds
        routes, routing = instance.routes, self.plan.routing
        allowed = np.array([unfixed_paths(routes, p, self.shares, self.epsilon) for p in routing])
        if allowed.sum() - self.plan.routing.size <= TUNING.rins.few_moves:
            model = whole_model(instance, allowed)
            return improve(instance, self.plan, model, Effort(self.seconds), self.solver)

        found, staged = Finding("rins", self.plan), stages(instance)
        for done, stage in enumerate(staged):
            plan, left = found.plan or self.plan, deadline - time.monotonic()
            if left <= 0:
                break
            pull = np.sqrt([later.pull for later in staged[done:]])
            # The stage may have taken over the next one's routing, which must stay possible.
            allowed[stage.period, plan.routing[stage.period]] = True
            model = around(instance, plan, stage, allowed[stage.period])
            step = improve(instance, plan, model, Effort(left * pull[0] / pull.sum()), self.solver)
            sub_mips, notice = found.sub_mips + step.sub_mips, found.notice or step.notice
            found = Finding("rins", step.plan, sub_mips, notice)
        return found


@dataclass(frozen=True)
class SizedRins:
    """mod-RINS on one stage, in a neighbourhood of a given size.

    The moves that the ε rule leaves open come first, and short detours fill up the rest. Those in
    a random region of the network are preferred.
    """

    plan: Plan
    stage: Stage
    guide: Floats  # [paths] in place of the relaxation's shares
    epsilon: float
    size: int  # the moves to open
    seed: int
    seconds: float
    solver: SolverName

    def run(self, instance: Instance) -> Finding:
        model = around(instance, self.plan, self.stage, self.allowed(instance))
        return improve(instance, self.plan, model, Effort(self.seconds), self.solver)

    def allowed(self, instance: Instance) -> Flags:
        period, random = self.stage.period, np.random.default_rng(self.seed)
        return open_moves(
            instance, period, self.plan.routing[period], self.guide, self.epsilon, self.size, random
        )


def open_moves(
    instance: Instance,
    period: int,
    paths: np.ndarray,
    guide: Floats,
    epsilon: float,
    size: int,
    random: np.random.Generator,
) -> Flags:
    """[paths] those that are taken, and `size` more."""
    routes = instance.routes
    unfixed = unfixed_paths(routes, paths, guide, epsilon)
    inside = sum_along_paths(routes, random_region(instance, random).astype(int))
    differs = inside + inside[paths][routes.path_demand] > 0
    merit = (unfixed + detour_appeal(instance, period)) * (0.1 + differs)
    merit *= random.random(len(merit))
    merit[paths] = np.inf
    allowed = np.zeros(len(merit), bool)
    allowed[np.argsort(-merit)[: len(paths) + size]] = True
    return allowed


def around(instance: Instance, plan: Plan, stage: Stage, allowed: Flags) -> Model:
    """A stage's sub-MIP with the duals w fixed at the plan's, which keeps every answer robust."""
    period = stage.period
    load = overestimate(instance, period, plan.routing[period])
    return stage_model(instance, allowed, tariff(instance, stage, plan.routing, wary=True), load)


def improve(
    instance: Instance, plan: Plan, model: Model, effort: Effort, solver: SolverName
) -> Finding:
    """Solve a sub-MIP from `plan`. Its answer counts at the cost that our own evaluation gives."""
    began, best = time.monotonic(), plan
    effort = replace(effort, start=model.start(plan.routing))
    solution, used, notice = solvers.solve(model.program, effort, solver)
    if solution.values is not None:
        routing = model.routing(solution.values, plan.routing)
        for candidate in evaluate(instance, routing), settle(instance, routing):
            best = candidate if candidate.beats(best) else best
    variables, seconds = len(model.program.cost), time.monotonic() - began
    record = SubMip(used, variables, solution.status, plan.cost, best.cost, seconds)
    return Finding("rins", best, (record,), notice, solved=solution.status != "limit")
