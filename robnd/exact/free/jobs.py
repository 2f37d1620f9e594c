"""The jobs that bound one stage over all paths."""

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from robnd.exact import solvers
from robnd.exact.finding import Finding
from robnd.exact.free.estimate import estimate
from robnd.exact.free.flows import with_flows
from robnd.exact.free.knapsacks import purchase_count
from robnd.exact.free.lagrangian import Lagrangian
from robnd.exact.free.module_model import ModuleCuts, ModuleModel
from robnd.exact.free.routing_lp import RoutingLp
from robnd.exact.free.separation import Separator
from robnd.exact.program import Effort, SolverError
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.search.stages import Stage
from robnd.settings import SolverName
from robnd.tuning import TUNING

_TUNING = TUNING.free_bound


@dataclass(frozen=True)
class ModuleRoot:
    """Cuts for the LP, until it stalls."""

    stage: Stage
    seconds: float
    cuts: ModuleCuts | None = None  # to go on from
    part: tuple[int, int] = (0, 1)  # it looks at this part of the failures, of so many

    def run(self, instance: Instance) -> Finding:
        try:
            return self._run(instance, time.monotonic() + self.seconds)
        except SolverError:
            return Finding("cuts", solved=True)

    def _run(self, instance: Instance, deadline: float) -> Finding:
        model = ModuleModel(instance, self.stage)
        cuts = self.cuts or model.priced_cut(estimate(instance, self.stage, 0)[1])
        separator = Separator(model, np.random.default_rng(len(cuts.least)), self.part)
        share = _TUNING.alone_when_shared if instance.shares_backups else _TUNING.alone
        cuts = _cut_modules_alone(model, separator, cuts, time.monotonic() + share * self.seconds)
        cuts, has_stalled = _cut_with_routing(model, separator, cuts, deadline)
        solution = solvers.solve(
            model.program(cuts).relaxed(), Effort(max(1.0, self.seconds / 4)), "highs"
        ).solution
        if solution.values is None or solution.status != "optimal":
            return Finding("cuts", solved=solution.status == "infeasible")
        return Finding(
            "cuts",
            bound=solution.bound,
            cuts=_nearest(model, cuts, solution.values),
            has_stalled=has_stalled,
            capacity=_built(model, solution.values),
        )


@dataclass(frozen=True)
class LagrangianTree:
    """Prices for each demand on each lane, and branching on what the links buy."""

    stage: Stage
    cuts: ModuleCuts
    seconds: float
    known: tuple[float, float]  # a bound that it must reach to be worth branching, and a cost

    @staticmethod
    def suits(instance: Instance) -> bool:
        """It sees the state without a failure alone, which says little of shared backups."""
        return (
            not instance.shares_backups
            and len(instance.demands) * len(instance.ends) <= TUNING.lagrangian.most_uses
            and purchase_count(instance) <= TUNING.lagrangian.most_purchases
        )

    def run(self, instance: Instance) -> Finding:
        deadline, model = time.monotonic() + self.seconds, ModuleModel(instance, self.stage)
        lagrangian = Lagrangian(model, self.cuts)
        lagrangian.climb(Separator(model, np.random.default_rng(0)).cuts, deadline)
        capacity = _built(model, lagrangian.point)
        if lagrangian.bound >= self.known[0]:
            lagrangian.branch(deadline, self.known[1] * (1 - 1e-7))
        return Finding("lagrangian", bound=lagrangian.bound, capacity=capacity)


@dataclass(frozen=True)
class ModuleTree:
    """Whole modules under the cuts. What a solution violates is added, and it starts anew."""

    stage: Stage
    cuts: ModuleCuts
    effort: Effort
    solver: SolverName

    def run(self, instance: Instance) -> Finding:
        deadline, model = time.monotonic() + self.effort.seconds, ModuleModel(instance, self.stage)
        separator = Separator(model, np.random.default_rng(0))
        found, cuts, gap = Finding("branch_and_cut"), self.cuts, 0.005
        while (left := deadline - time.monotonic()) > 0:
            effort = replace(self.effort, seconds=left, gap=gap, bound_only=False)
            solution, _, notice = solvers.solve(model.program(cuts), effort, self.solver)
            if solution.status == "infeasible":
                return found._replace(solved=True)
            found = found._replace(bound=max(found.bound, solution.bound), notice=notice)
            if solution.values is None or solution.status != "optimal":
                break
            point = solution.values
            new = separator.cuts(point, deadline).joined(
                separator.exact_cuts(point, deadline, separator.states())
            )
            cuts = cuts.joined(new)
            found = found._replace(cuts=cuts, capacity=_built(model, point))
            if not len(new.least) and time.monotonic() < deadline:
                if gap == self.effort.gap:
                    return found._replace(solved=True)
                gap = self.effort.gap
        return found


@dataclass(frozen=True)
class FlowTree:
    """Whole modules under the cuts, with flows in which a solver finds cuts of its own."""

    stage: Stage
    cuts: ModuleCuts
    effort: Effort
    solver: SolverName

    @staticmethod
    def suits(instance: Instance) -> bool:
        sources = len(np.unique(instance.admissible.ends[:, 0]))
        return (
            sources * len(instance.graph.lane) <= _TUNING.most_flows and not instance.has_failures
        )

    def run(self, instance: Instance) -> Finding:
        model = ModuleModel(instance, self.stage)
        solution, _, notice = solvers.solve(with_flows(model, self.cuts), self.effort, self.solver)
        bound = 0.0 if solution.status == "infeasible" else solution.bound
        capacity = (
            None if solution.values is None else _built(model, solution.values[: len(model.cost)])
        )
        return Finding(
            "branch_and_cut",
            notice=notice,
            bound=bound,
            solved=solution.status != "limit",
            capacity=capacity,
        )


def _cut_modules_alone(
    model: ModuleModel, separator: Separator, cuts: ModuleCuts, deadline: float
) -> ModuleCuts:
    """These rounds are quick, and where modules are large they bring the most."""
    lp, values = solvers.growing_lp(model.program(cuts)), []
    fewest = _TUNING.shared_rounds * model.instance.shares_backups  # the first ones raise nothing
    while vertex := lp.solve(deadline - time.monotonic()):
        values.append(vertex.value)
        new = separator.cuts(vertex.values, deadline)
        if not len(new.least) or (_is_flat(values) and len(values) > fewest):
            break
        lp.add_rows(sparse.csr_array(-new.counts), -new.least)
        cuts, point = cuts.joined(new), vertex.values
    return _nearest(model, cuts, point) if len(values) > 1 else cuts


def _cut_with_routing(
    model: ModuleModel, separator: Separator, cuts: ModuleCuts, deadline: float
) -> tuple[ModuleCuts, bool]:
    """Also tell whether the rounds have stalled."""
    lp = RoutingLp(model)
    lp.add(cuts)
    values, has_stalled = [], False
    while not has_stalled and (solved := lp.solve(deadline, _TUNING.root_rounds)):
        values.append(solved[0])
        new = separator.cuts(solved[1], deadline)
        has_stalled = not len(new.least) or _is_flat(values)
        if has_stalled and model.instance.shares_backups:
            new = new.joined(separator.exact_cuts(solved[1], deadline, separator.states()[1:]))
            has_stalled = not len(new.least) or _is_flat(values, 2)
        lp.add(new)
        cuts = cuts.joined(new, model.priced_cut(lp.lengths))
    if has_stalled and lp.solve(deadline):
        cuts = cuts.joined(model.priced_cut(lp.lengths))
    return cuts, has_stalled


def _nearest(model: ModuleModel, cuts: ModuleCuts, point: Floats) -> ModuleCuts:
    return cuts.only(
        np.argsort(-cuts.depth(point))[: _TUNING.kept_per_link * len(model.instance.offers)]
    )


def _built(model: ModuleModel, point: Floats) -> Floats:
    """[links] the capacities, of those that are built for the most part."""
    links = len(model.instance.offers)
    is_built = model.supply.gate[:links] @ point[:-1] > _TUNING.built
    return np.where(is_built, model.capacities(point)[:links], 0) * (1 - 1e-6)


def _is_flat(values: list[float], spans: int = 1) -> bool:
    rounds = spans * _TUNING.stall_rounds
    return (
        len(values) > rounds and values[-1] - values[-1 - rounds] < _TUNING.stall_gain * values[-1]
    )
