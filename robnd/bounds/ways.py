"""The ways of bounding a stage, or the whole model. Each keeps its own progress.

On the candidate paths a stage gets cuts at the root, and then branch-and-cut for ever longer. Over
all paths the Lagrangian bound has a turn after the first cuts, and goes on while it gains much.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from robnd.bounds.on_modules.jobs import FlowTree, LagrangianTree, ModuleRoot, ModuleTree
from robnd.bounds.on_paths.jobs import BranchAndCut, RootCuts
from robnd.mip.compact_model import WholeMip
from robnd.mip.job import MOST_FAILURES, ExactJob, JobResult
from robnd.mip.program import SolverLimits
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.settings import Settings


@dataclass
class BoundProgress:
    """What the ways have found together, for one stage or for the whole model."""

    bound: float = 0.0
    best_plan_cost: float = 0.0  # of the best plan
    cuts: Any = None
    is_exhausted: bool = False  # no job can raise the bound any more

    @property
    def gap(self) -> float:
        return self.best_plan_cost - self.bound


class Way(ABC):
    time_share: float  # of the run, for its first job
    expected_gain: float  # the share of the gap that this job tends to close

    def __init__(self, progress: BoundProgress, settings: Settings) -> None:
        self.progress, self.settings, self.tuning = progress, settings, settings.tuning
        self.running = self.turns = self.failures = 0
        self.last_seconds = 0.0  # of the last job, if the next must start afresh
        self.is_done = False

    @property
    def is_due(self) -> bool:
        return not self.is_done and self.failures < MOST_FAILURES

    @property
    def may_run_beside_itself(self) -> bool:
        return False

    @abstractmethod
    def next_job(self, seconds: float) -> ExactJob: ...

    @abstractmethod
    def record_result(self, result: JobResult, seconds: float) -> None:
        """From a job that had these `seconds`, before its bound is in `progress`."""


class PathCuts(Way):
    def __init__(self, progress: BoundProgress, settings: Settings, stage: Stage) -> None:
        super().__init__(progress, settings)
        self.stage, tuning = stage, self.tuning.bounding
        self.time_share, self.expected_gain = tuning.root_time, tuning.root_gain

    def next_job(self, seconds: float) -> ExactJob:
        return RootCuts(self.stage, seconds, self.tuning.bounding)

    def record_result(self, result: JobResult, seconds: float) -> None:
        self.progress.cuts = result.cuts or self.progress.cuts
        self.is_done = bool(result.cuts and result.has_stalled)
        self.last_seconds = 0.0 if result.cuts else seconds


class ModuleCutting(PathCuts):
    """After the first job, `parts` of them may run side by side, each on some of the failures."""

    def __init__(
        self, progress: BoundProgress, settings: Settings, stage: Stage, share: float, parts: int
    ) -> None:
        super().__init__(progress, settings, stage)
        self.time_share, self._parts, self._sent, self._back = share, parts, 0, 0

    @property
    def may_run_beside_itself(self) -> bool:
        return 0 < self._sent < self._parts

    def next_job(self, seconds: float) -> ExactJob:
        part = 0, 1
        if self.progress.cuts and self._sent < self._parts > 1:
            part, self._sent = (self._sent, self._parts), self._sent + 1
        return ModuleRoot(self.stage, seconds, self.tuning.module_bound, self.progress.cuts, part)

    def record_result(self, result: JobResult, seconds: float) -> None:
        if self._back == self._sent:
            super().record_result(result, seconds)
            return
        self._back += 1
        if result.cuts:
            self.progress.cuts = result.cuts.joined(self.progress.cuts)


class LagrangianAscent(Way):
    def __init__(self, progress: BoundProgress, settings: Settings, stage: Stage) -> None:
        super().__init__(progress, settings)
        self.stage, self.time_share = stage, self.tuning.lagrangian.time
        self.expected_gain = self.tuning.bounding.root_gain

    @property
    def is_due(self) -> bool:
        return super().is_due and bool(self.progress.cuts)

    def next_job(self, seconds: float) -> ExactJob:
        progress = self.progress
        branch_from = 0 if self.turns else progress.bound * (1 - self.tuning.lagrangian.behind)
        return LagrangianTree(
            self.stage, progress.cuts, seconds, self.tuning, branch_from, progress.best_plan_cost
        )

    def record_result(self, result: JobResult, seconds: float) -> None:
        gain, self.last_seconds = result.bound - self.progress.bound, seconds
        self.is_done = gain <= self.tuning.lagrangian.least_gain * self.progress.gap


class SolverTree(Way):
    """It gives way after two jobs in a row that have gained next to nothing."""

    _idle_jobs = 0

    def record_result(self, result: JobResult, seconds: float) -> None:
        progress, self.last_seconds = self.progress, seconds
        progress.cuts = result.cuts or progress.cuts
        is_idle = result.bound - progress.bound < self.tuning.bounding.least_gain * progress.gap
        self._idle_jobs = (self._idle_jobs + 1) * is_idle
        self.is_done = self._idle_jobs > 1


class StageTree(SolverTree):
    def __init__(
        self, progress: BoundProgress, settings: Settings, stage: Stage, job_class: Any
    ) -> None:
        super().__init__(progress, settings)
        self.stage, self._job_class, on_paths = stage, job_class, job_class is BranchAndCut
        self._own_tuning = self.tuning.bounding if on_paths else self.tuning.module_bound
        self.time_share = self._own_tuning.tree_time
        self.expected_gain = self.tuning.bounding.tree_gain

    @property
    def is_due(self) -> bool:
        return super().is_due and bool(self.progress.cuts)

    def next_job(self, seconds: float) -> ExactJob:
        limits, solver = SolverLimits(seconds, bound_only=True), self.settings.solver
        return self._job_class(self.stage, self.progress.cuts, limits, solver, self._own_tuning)


class WholeTree(SolverTree):
    def next_job(self, seconds: float) -> ExactJob:
        return WholeMip(SolverLimits(seconds), self.settings.solver)


def ways_for(
    instance: Instance, settings: Settings, stage: Stage, progress: BoundProgress, workers: int
) -> list[Way]:
    """The first of them that is due gets the stage's next job."""
    tuning, given = settings.tuning, (progress, settings, stage)
    if not instance.is_free and len(instance.routes.path_demand) <= tuning.bounding.most_paths:
        return [PathCuts(*given), StageTree(*given, BranchAndCut)]
    parts = max(1, workers // 2) if instance.shares_backups else 1
    tree = StageTree(
        *given, FlowTree if FlowTree.suits(instance, tuning.module_bound) else ModuleTree
    )
    if not LagrangianTree.suits(instance, tuning):
        return [ModuleCutting(*given, tuning.module_bound.root_time, parts), tree]
    cutting = ModuleCutting(*given, tuning.lagrangian.root_time, parts)
    return [LagrangianAscent(*given), cutting, tree]
