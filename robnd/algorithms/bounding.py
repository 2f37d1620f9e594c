"""The hybrid's work on the lower bound: which job is next, and what the jobs add up to.

Each stage gets cuts at the root, then branch-and-cut for ever longer. The whole model follows when
the stages have no more to give, or at once if it is small.
"""

from dataclasses import dataclass

from robnd.algorithms.run import Run
from robnd.exact.bounds import BranchAndCut, RootCuts, WholeMip
from robnd.exact.cuts import Cuts
from robnd.exact.finding import Finding
from robnd.exact.program import Effort
from robnd.exact.relaxation import Relaxation
from robnd.exact.rins import FEW_MOVES
from robnd.problem.stages import Stage, stages
from robnd.problem.tariff import own_tariff

BoundJob = RootCuts | BranchAndCut | WholeMip
_ROOT_TIME, _TREE_TIME = 0.1, 0.25  # of the run, for a stage of weight 1
_SMALL_TIME = 0.4  # for a small model as a whole, which alone can close the gap
_ROOT_HOPE, _TREE_HOPE = 0.3, 0.1  # the share of a stage's gap that each tends to close
_LONGER = 2.5  # a tree starts afresh, so the next must get much more time
_MOST_PATHS = 50_000  # beyond this, a solver does not finish even the root
_WHOLE = -1


@dataclass
class _Proof:
    """How far the bound of a stage, or of the whole model, has come."""

    bound: float = 0.0
    cuts: Cuts | None = None
    last_seconds: float = 0.0  # of the last job that has not sufficed
    busy: bool = False
    done: bool = False


class Bounding:
    def __init__(self, run: Run, relaxation: Relaxation) -> None:
        self._run, self._stages = run, stages(run.instance)
        routes, periods = run.instance.routes, run.instance.scenario.periods
        self._small = (len(routes.path_demand) - len(routes.path_start) + 1) * periods <= FEW_MOVES
        self._proofs = {_WHOLE: _Proof()} | {
            stage.period: _Proof(bound, done=len(routes.path_demand) > _MOST_PATHS)
            for stage, bound in zip(self._stages, relaxation.by_stage, strict=True)
        }
        self._proofs[_WHOLE].done = len(routes.path_demand) * periods > _MOST_PATHS

    def next_job(self, horizon: float, left: float) -> BoundJob | None:
        whole = self._proofs[_WHOLE]
        stages_done = all(self._proofs[stage.period].done for stage in self._stages)
        if stages_done or (self._small and not whole.last_seconds):
            first = _SMALL_TIME if self._small else _ROOT_TIME
            if not (seconds := _slice(whole, first * horizon, left)):
                return None
            whole.busy = True
            return WholeMip(Effort(seconds), self._run.settings.solver)

        offers = [offer for stage in self._stages if (offer := self._offer(stage, horizon, left))]
        if not offers:
            return None
        _, job = max(offers, key=lambda offer: offer[0])
        self._proofs[job.stage.period].busy = True
        return job

    def finish(self, job: BoundJob, finding: Finding) -> None:
        journal = self._run.journal
        proof = self._proofs[_WHOLE if isinstance(job, WholeMip) else job.stage.period]
        proof.bound, proof.busy, proof.done = max(proof.bound, finding.bound), False, finding.solved
        if isinstance(job, RootCuts):
            proof.cuts = finding.cuts
            proof.last_seconds = 0.0 if proof.cuts else job.seconds
        else:
            proof.last_seconds = job.effort.seconds

        # Without mod-RINS no solver may touch the plan, so that it follows from the seed alone.
        journal.record_finding(
            finding if self._run.settings.rins.enabled else finding._replace(plan=None)
        )
        by_stage = sum(self._proofs[stage.period].bound for stage in self._stages)
        journal.record_bound(max(by_stage, self._proofs[_WHOLE].bound), finding.source)

    def _offer(
        self, stage: Stage, horizon: float, left: float
    ) -> tuple[float, RootCuts | BranchAndCut] | None:
        """The stage's next job, with the gain per second to hope for."""
        instance, proof, period = self._run.instance, self._proofs[stage.period], stage.period
        paths = self._run.journal.best.routing[period]
        gap = own_tariff(instance, stage).charge(instance, paths) - proof.bound
        share, hope = (_TREE_TIME, _TREE_HOPE) if proof.cuts else (_ROOT_TIME, _ROOT_HOPE)
        size = (stage.pull / sum(other.pull for other in self._stages)) ** 0.35
        if not (seconds := _slice(proof, share * horizon * size, left)):
            return None
        hope *= gap / seconds * (0.3 if proof.last_seconds else 1)
        if proof.cuts is None:
            return hope, RootCuts(stage, seconds)
        effort = Effort(seconds, bound_only=True)
        return hope, BranchAndCut(stage, proof.cuts, effort, self._run.settings.solver)


def _slice(proof: _Proof, first: float, left: float) -> float:
    """The seconds for a proof's next job, or 0 if it should have none."""
    seconds = min(max(first, _LONGER * proof.last_seconds), left)
    return 0.0 if proof.busy or proof.done or seconds < 1.5 * proof.last_seconds else seconds
