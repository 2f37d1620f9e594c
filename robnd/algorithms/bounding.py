"""The hybrid's work on the lower bound: which job is next, and what the jobs add up to.

Each stage gets cuts at the root, then branch-and-cut for ever longer. The whole model follows when
the stages have no more to give, or at once if it is small. One whose trees have stalled gives way.
Over all paths the Lagrangian bound has a turn after the first cuts, and goes on if it gains much.
With shared backups and cores to spare, several jobs each find the cuts of some failures.
"""

from dataclasses import dataclass
from typing import Any

from robnd.algorithms.state import RunState
from robnd.exact.bounds import BranchAndCut, RootCuts, WholeMip
from robnd.exact.finding import Finding
from robnd.exact.free.jobs import FlowTree, LagrangianTree, ModuleRoot, ModuleTree
from robnd.exact.free.whole_model import variable_count
from robnd.exact.program import Effort
from robnd.exact.relaxation import Relaxation
from robnd.problem.loads import link_needs, loads_of, routing_cost
from robnd.problem.plan import Plan
from robnd.search.stages import Stage, stages
from robnd.search.tariff import own_tariff
from robnd.tuning import TUNING

RootJob = RootCuts | ModuleRoot
StageJob = RootJob | BranchAndCut | LagrangianTree | ModuleTree | FlowTree
_TUNING, _WHOLE = TUNING.bounding, -1


@dataclass
class _Proof:
    """How far the bound of a stage, or of the whole model, has come."""

    bound: float = 0.0
    cuts: Any = None
    is_at_root: bool = True
    is_lagrangian: bool = False  # the next job, once there are cuts
    idle_trees: int = 0  # the last ones, which have gained next to nothing
    parts_sent: int = 0  # of the failures, to jobs that run side by side
    parts_back: int = 0
    last_seconds: float = 0.0  # of the last job that has not sufficed
    busy: bool = False
    done: bool = False


class Bounding:
    def __init__(self, state: RunState, relaxation: Relaxation) -> None:
        self._state, instance = state, state.instance
        self._stages, paths, periods = (
            stages(instance),
            len(instance.routes.path_demand),
            instance.scenario.periods,
        )
        self._on_modules = instance.is_free or paths > _TUNING.most_paths
        self._has_lagrangian = self._on_modules and LagrangianTree.suits(instance)
        self._proofs = {
            stage.period: _Proof(bound, is_lagrangian=self._has_lagrangian)
            for stage, bound in zip(self._stages, relaxation.by_stage, strict=True)
        }
        if instance.is_free:
            size, few, most = variable_count(instance), _TUNING.few_flows, _TUNING.most_flows
        else:
            size, few, most = (
                (paths - len(instance.demands)) * periods,
                TUNING.rins.few_moves,
                _TUNING.most_paths,
            )
        self._small, self._proofs[_WHOLE] = size <= few, _Proof(done=size > most)
        self._parts = max(1, state.workers // 2) if instance.shares_backups else 1
        self._costs: tuple[Plan | None, dict[int, float]] = None, {}

    def next_job(self, horizon: float, left: float) -> StageJob | WholeMip | None:
        whole = self._proofs[_WHOLE]
        stages_done = all(self._proofs[stage.period].done for stage in self._stages)
        if stages_done or (self._small and not whole.last_seconds and not whole.busy):
            first = _TUNING.small_time if self._small else _TUNING.root_time
            if not (seconds := _slice(whole, first * horizon, left)):
                return None
            whole.busy = True
            return WholeMip(Effort(seconds), self._state.settings.solver)

        offers = [offer for stage in self._stages if (offer := self._offer(stage, horizon, left))]
        if not offers:
            return None
        _, job = max(offers, key=lambda offer: offer[0])
        proof = self._proofs[job.stage.period]
        proof.parts_sent += isinstance(job, ModuleRoot) and job.part[1] > 1
        proof.busy = not 0 < proof.parts_sent < self._parts
        return job

    def finish(self, job: StageJob | WholeMip, finding: Finding) -> None:
        state, period = self._state, _WHOLE if isinstance(job, WholeMip) else job.stage.period
        proof = self._proofs[period]
        gain, gap = finding.bound - proof.bound, self._known_costs()[period] - proof.bound
        proof.bound, proof.busy, proof.done = max(proof.bound, finding.bound), False, finding.solved
        if isinstance(job, ModuleRoot) and job.part[1] > 1:
            proof.parts_back += 1
            proof.busy = proof.parts_back < proof.parts_sent == self._parts
            if finding.cuts:
                proof.cuts = finding.cuts.joined(proof.cuts)
        elif isinstance(job, RootJob):
            proof.cuts, proof.is_at_root = (
                finding.cuts or proof.cuts,
                not (finding.cuts and finding.has_stalled),
            )
            proof.last_seconds = 0.0 if finding.cuts else job.seconds
        elif isinstance(job, LagrangianTree):
            proof.is_lagrangian = gain > TUNING.lagrangian.keeps * gap
            proof.last_seconds = job.seconds * proof.is_lagrangian
        else:
            proof.cuts, proof.last_seconds = finding.cuts or proof.cuts, job.effort.seconds
            proof.idle_trees = (proof.idle_trees + 1) * (gain < _TUNING.least_gain * gap)

        # Without mod-RINS no solver may touch the plan, so that it follows from the seed alone.
        if state.settings.rins.enabled and proof is self._proofs[self._stages[0].period]:
            state.proposal = finding.capacity
        state.record_finding(
            finding if state.settings.rins.enabled else finding._replace(plan=None)
        )
        for period, its in self._proofs.items():
            if state.contradicts(its.bound, self._known_costs()[period]):
                its.bound, its.done = 0.0, True
        by_stage = sum(self._proofs[stage.period].bound for stage in self._stages)
        state.record_bound(max(by_stage, self._proofs[_WHOLE].bound), finding.source)

    def _known_costs(self) -> dict[int, float]:
        """The best plan's cost in each stage on its own, and as a whole."""
        instance, best = self._state.instance, self._state.best
        if self._costs[0] is not best:
            loads, costs = loads_of(instance, best.paths(instance), best.taken), {_WHOLE: best.cost}
            for stage in self._stages:
                its = loads[stage.period]
                capacity = own_tariff(instance, stage).capacity_charge(link_needs(instance, its))
                costs[stage.period] = capacity + routing_cost(instance, stage.period, its)
            self._costs = best, costs
        return self._costs[1]

    def _offer(self, stage: Stage, horizon: float, left: float) -> tuple[float, StageJob] | None:
        """The stage's next job, with the gain per second to hope for."""
        proof = self._proofs[stage.period]
        share, hope = self._share_and_hope(proof)
        size = (stage.pull / sum(other.pull for other in self._stages)) ** 0.35
        if not (seconds := _slice(proof, share * horizon * size, left)):
            return None
        gap = self._known_costs()[stage.period] - proof.bound
        return hope * gap / seconds, self._job(stage, proof, seconds)

    def _share_and_hope(self, proof: _Proof) -> tuple[float, float]:
        """The share of the run for its next job, and of its gap that this may close."""
        times = TUNING.free_bound if self._on_modules else _TUNING
        again = _TUNING.second_hope if proof.last_seconds else 1
        if proof.cuts and proof.is_lagrangian:
            return TUNING.lagrangian.time, _TUNING.root_hope * again
        if not proof.is_at_root:
            return times.tree_time, _TUNING.tree_hope * again
        share = TUNING.lagrangian.root_time if self._has_lagrangian else times.root_time
        return share, _TUNING.root_hope * (_TUNING.second_hope if proof.cuts else again)

    def _job(self, stage: Stage, proof: _Proof, seconds: float) -> StageJob:
        if proof.cuts and proof.is_lagrangian:
            to_reach = 0 if proof.last_seconds else proof.bound * (1 - TUNING.lagrangian.behind)
            known = to_reach, self._known_costs()[stage.period]
            return LagrangianTree(stage, proof.cuts, seconds, known)
        if proof.is_at_root and proof.cuts and proof.parts_sent < self._parts > 1:
            return ModuleRoot(stage, seconds, proof.cuts, (proof.parts_sent, self._parts))
        if proof.is_at_root:
            return (
                ModuleRoot(stage, seconds, proof.cuts)
                if self._on_modules
                else RootCuts(stage, seconds)
            )
        tree: Any = BranchAndCut
        if self._on_modules:
            tree = FlowTree if FlowTree.suits(self._state.instance) else ModuleTree
        return tree(
            stage, proof.cuts, Effort(seconds, bound_only=True), self._state.settings.solver
        )


def _slice(proof: _Proof, first: float, left: float) -> float:
    """The seconds for a proof's next job, or 0 if it should have none."""
    seconds = min(max(first, _TUNING.longer * proof.last_seconds), left)
    return (
        0.0
        if proof.busy or proof.done or proof.idle_trees > 1 or seconds < 1.5 * proof.last_seconds
        else seconds
    )
