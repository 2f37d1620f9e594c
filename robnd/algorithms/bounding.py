"""The hybrid's work on the lower bound: which job is next, and what the jobs add up to.

Each stage gets cuts at the root, then branch-and-cut for ever longer. The whole model follows when
the stages have no more to give, or at once if it is small.
"""

from dataclasses import dataclass

from robnd.algorithms.state import RunState
from robnd.exact.bounds import BranchAndCut, RootCuts, WholeMip
from robnd.exact.cuts import Cuts
from robnd.exact.finding import Finding
from robnd.exact.program import Effort
from robnd.exact.relaxation import Relaxation
from robnd.search.stages import Stage, stages
from robnd.search.tariff import own_tariff
from robnd.tuning import TUNING

BoundJob = RootCuts | BranchAndCut | WholeMip
_TUNING, _WHOLE = TUNING.bounding, -1


@dataclass
class _Proof:
    """How far the bound of a stage, or of the whole model, has come."""

    bound: float = 0.0
    cuts: Cuts | None = None
    last_seconds: float = 0.0  # of the last job that has not sufficed
    busy: bool = False
    done: bool = False


class Bounding:
    def __init__(self, state: RunState, relaxation: Relaxation) -> None:
        self._state, self._stages = state, stages(state.instance)
        routes, periods = state.instance.routes, state.instance.scenario.periods
        self._small = (
            len(routes.path_demand) - len(routes.path_start) + 1
        ) * periods <= TUNING.rins.few_moves
        self._proofs = {_WHOLE: _Proof()} | {
            stage.period: _Proof(bound, done=len(routes.path_demand) > _TUNING.most_paths)
            for stage, bound in zip(self._stages, relaxation.by_stage, strict=True)
        }
        self._proofs[_WHOLE].done = len(routes.path_demand) * periods > _TUNING.most_paths

    def next_job(self, horizon: float, left: float) -> BoundJob | None:
        whole = self._proofs[_WHOLE]
        stages_done = all(self._proofs[stage.period].done for stage in self._stages)
        if stages_done or (self._small and not whole.last_seconds):
            first = _TUNING.small_time if self._small else _TUNING.root_time
            if not (seconds := _slice(whole, first * horizon, left)):
                return None
            whole.busy = True
            return WholeMip(Effort(seconds), self._state.settings.solver)

        offers = [offer for stage in self._stages if (offer := self._offer(stage, horizon, left))]
        if not offers:
            return None
        _, job = max(offers, key=lambda offer: offer[0])
        self._proofs[job.stage.period].busy = True
        return job

    def finish(self, job: BoundJob, finding: Finding) -> None:
        state = self._state
        proof = self._proofs[_WHOLE if isinstance(job, WholeMip) else job.stage.period]
        proof.bound, proof.busy, proof.done = max(proof.bound, finding.bound), False, finding.solved
        if isinstance(job, RootCuts):
            proof.cuts = finding.cuts
            proof.last_seconds = 0.0 if proof.cuts else job.seconds
        else:
            proof.last_seconds = job.effort.seconds

        # Without mod-RINS no solver may touch the plan, so that it follows from the seed alone.
        state.record_finding(
            finding if self._state.settings.rins.enabled else finding._replace(plan=None)
        )
        for period, its in self._proofs.items():
            if state.contradicts(its.bound, self._known_cost(period)):
                its.bound, its.done = 0.0, True
        by_stage = sum(self._proofs[stage.period].bound for stage in self._stages)
        state.record_bound(max(by_stage, self._proofs[_WHOLE].bound), finding.source)

    def _known_cost(self, period: int) -> float:
        """The best plan's cost in one stage on its own, or as a whole."""
        instance, best = self._state.instance, self._state.best
        for stage in self._stages:
            if stage.period == period:
                return own_tariff(instance, stage).charge(instance, best.routing[period])
        return best.cost

    def _offer(
        self, stage: Stage, horizon: float, left: float
    ) -> tuple[float, RootCuts | BranchAndCut] | None:
        """The stage's next job, with the gain per second to hope for."""
        proof = self._proofs[stage.period]
        gap = self._known_cost(stage.period) - proof.bound
        share, hope = (
            (_TUNING.tree_time, _TUNING.tree_hope)
            if proof.cuts
            else (_TUNING.root_time, _TUNING.root_hope)
        )
        size = (stage.pull / sum(other.pull for other in self._stages)) ** 0.35
        if not (seconds := _slice(proof, share * horizon * size, left)):
            return None
        hope *= gap / seconds * (0.3 if proof.last_seconds else 1)
        if proof.cuts is None:
            return hope, RootCuts(stage, seconds)
        effort = Effort(seconds, bound_only=True)
        return hope, BranchAndCut(stage, proof.cuts, effort, self._state.settings.solver)


def _slice(proof: _Proof, first: float, left: float) -> float:
    """The seconds for a proof's next job, or 0 if it should have none."""
    seconds = min(max(first, _TUNING.longer * proof.last_seconds), left)
    return 0.0 if proof.busy or proof.done or seconds < 1.5 * proof.last_seconds else seconds
