"""The ways of bounding a stage, or the whole model. Each keeps its own progress.

On the candidate paths a stage gets cuts at the root, and then branch-and-cut for ever longer. Over
all paths the Lagrangian bound has a turn after the first cuts, and goes on while it gains much.
With shared backups, a last tree knows that the largest demands are whole.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from robnd.bounds.on_modules.jobs import FlowTree, LagrangianTree, ModuleRoot, ModuleTree
from robnd.bounds.on_modules.stages_model import StageCuts
from robnd.bounds.on_paths.jobs import BranchAndCut, RootCuts
from robnd.mip.compact_model import WholeMip
from robnd.mip.job import MOST_FAILURES, ExactJob, JobResult
from robnd.mip.program import SolverLimits
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage, stages
from robnd.problem.routings.kinds import routing_kind
from robnd.settings import Settings
from robnd.tuning import Tuning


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

    def wanted_seconds(self, horizon: float, stage_share: float) -> float:
        """In a run of that length, for a stage that has this share of the gap."""
        return self.time_share * horizon * stage_share**self.tuning.bounding.share_power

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
    def __init__(
        self, progress: BoundProgress, settings: Settings, stage: Stage, share: float,
        most_seconds: float = math.inf,
    ) -> None:  # fmt: skip
        super().__init__(progress, settings, stage)
        self.time_share, self._most_seconds = share, most_seconds

    def wanted_seconds(self, horizon: float, stage_share: float) -> float:
        """A short first job makes the bound rise early."""
        seconds = super().wanted_seconds(horizon, stage_share)
        return min(seconds, self._most_seconds * self.tuning.bounding.longer**self.turns)

    def next_job(self, seconds: float) -> ExactJob:
        return ModuleRoot(self.stage, seconds, self.tuning, self.progress.cuts)

    def record_result(self, result: JobResult, seconds: float) -> None:
        gain = result.bound - self.progress.bound
        super().record_result(result, seconds)
        if result.cuts and self._most_seconds < math.inf:
            self.is_done |= gain < self.tuning.failure_bound.least_root_gain * self.progress.gap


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
        self.is_done = self._idle_jobs > 1 or result.solved


class StageTree(SolverTree):
    def __init__(
        self, progress: BoundProgress, settings: Settings, stage: Stage, share: float,
        job_class: Any = None,
    ) -> None:  # fmt: skip
        super().__init__(progress, settings)
        self.stage, self._job_class = stage, job_class
        self.time_share, self.expected_gain = share, self.tuning.bounding.tree_gain

    @property
    def is_due(self) -> bool:
        return super().is_due and bool(self.progress.cuts) and self.tuning.bounding.stage_tree

    def next_job(self, seconds: float) -> ExactJob:
        limits, solver = SolverLimits(seconds, bound_only=True), self.settings.solver
        tuning = (
            self.tuning.bounding if self._job_class is BranchAndCut else self.tuning.module_bound
        )
        return self._job_class(self.stage, self.progress.cuts, limits, solver, tuning)


class StageModuleTree(StageTree):
    def next_job(self, seconds: float) -> ModuleTree:
        limits, cuts = _tree_limits(seconds, self.progress, self.tuning), self.progress.cuts
        return ModuleTree((self.stage,), (cuts,), limits, self.settings.solver, self.tuning)


class LargeDemandTree(StageModuleTree):
    """It goes on where a `StageModuleTree` has ended, if that has left a wide gap."""

    @property
    def is_due(self) -> bool:
        wide = self.tuning.failure_bound.wide_gap * self.progress.best_plan_cost
        return super().is_due and self.progress.gap > wide

    def next_job(self, seconds: float) -> ModuleTree:
        bounds = (self.progress.bound,)
        return replace(
            super().next_job(seconds), stage_bounds=bounds, keeps_large_demands_whole=True
        )


class JointTree(SolverTree):
    """All stages together, each with the cuts and the bound that it has on its own."""

    def __init__(
        self, progress: BoundProgress, settings: Settings, by_stage: dict[Stage, BoundProgress]
    ) -> None:
        super().__init__(progress, settings)
        self._by_stage, self.time_share = by_stage, self.tuning.failure_bound.joint_time
        self.is_done = not self.tuning.bounding.joint_tree
        self.keeps_limits = False  # the budget and the ports, once they are seen to bind

    @property
    def is_due(self) -> bool:
        has_cuts = all(isinstance(own.cuts, StageCuts) for own in self._by_stage.values())
        return super().is_due and has_cuts and (len(self._by_stage) > 1 or self.keeps_limits)

    def next_job(self, seconds: float) -> ExactJob:
        cuts, bounds = zip(*((own.cuts, own.bound) for own in self._by_stage.values()), strict=True)
        limits = _tree_limits(seconds, self.progress, self.tuning)
        return ModuleTree(
            tuple(self._by_stage),
            cuts,
            limits,
            self.settings.solver,
            self.tuning,
            bounds,
            keeps_limits=self.keeps_limits,
        )


class WholeTree(SolverTree):
    def next_job(self, seconds: float) -> ExactJob:
        return WholeMip(SolverLimits(seconds), self.settings.solver)


def _tree_limits(seconds: float, progress: BoundProgress, tuning: Tuning) -> SolverLimits:
    """The cutoff lies above the known cost, so that it does not hide a false cut."""
    cutoff = progress.best_plan_cost * (1 + 1e-4) or math.inf
    return SolverLimits(seconds, gap=tuning.module_bound.tree_gap, bound_only=True, cutoff=cutoff)


def ways_for(
    instance: Instance, settings: Settings, stage: Stage, progress: BoundProgress
) -> list[Way]:
    """The first of them that is due gets the stage's next job."""
    tuning, given = settings.tuning, (progress, settings, stage)
    are_whole = routing_kind(instance.scenario).keeps_demands_whole
    if not instance.is_free and len(instance.routes.path_demand) <= tuning.bounding.most_paths:
        return [PathCuts(*given), StageTree(*given, tuning.bounding.tree_time, BranchAndCut)]
    if instance.shares_backups:
        own = tuning.failure_bound
        nodes, states = len(instance.network.nodes), instance.states.count
        seconds = own.root_seconds * (1 + states * nodes**2 * (nodes + 100) / own.small_work)
        trees = [StageModuleTree(*given, own.tree_time)]
        if are_whole and stage == stages(instance)[0]:
            trees.append(LargeDemandTree(*given, own.large_time))
        return [ModuleCutting(*given, own.root_time, seconds), *trees]
    share = tuning.module_bound.tree_time
    has_flows = FlowTree.suits(instance, tuning.module_bound)
    tree = StageTree(*given, share, FlowTree) if has_flows else StageModuleTree(*given, share)
    if not (are_whole and LagrangianTree.suits(instance, tuning)):
        return [ModuleCutting(*given, tuning.module_bound.root_time), tree]
    return [LagrangianAscent(*given), ModuleCutting(*given, tuning.lagrangian.root_time), tree]
