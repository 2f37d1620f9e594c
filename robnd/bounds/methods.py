"""The methods of bounding a stage, or the whole model. Each keeps count of its own jobs.

On the candidate paths a stage gets cuts at the root, and then branch-and-cut for ever longer. Over
all paths the Lagrangian bound has a turn after the first cuts, and goes on while it gains much.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from robnd.bounds.on_modules.module_jobs import LagrangianTree, ModuleRoot, ModuleTree
from robnd.bounds.on_modules.stages_model import StageCuts
from robnd.bounds.on_paths.path_jobs import BranchAndCut, RootCuts
from robnd.mip.compact_model import WholeMip
from robnd.mip.job import MOST_FAILURES, ExactJob, JobResult
from robnd.mip.program import SolverLimits
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.problem.routing.kinds import routing_kind
from robnd.settings import Settings

LONGER = 2.5  # a tree starts afresh, so the next must get much more time
_GOOD_GAIN = 0.1  # of the gap; after a job that closes less, a tree follows
_IDLE_GAIN = 0.005  # of the gap; a tree that closes less has gained next to nothing


@dataclass
class BoundProgress:
    """What the methods have found together, for one stage or for the whole model."""

    stages: tuple[Stage, ...]
    bound: float = 0.0
    best_plan_cost: float = 0.0
    cuts: Any = None
    is_exhausted: bool = False  # no job can raise the bound any more

    @property
    def stage(self) -> Stage:
        (only,) = self.stages
        return only

    @property
    def gap(self) -> float:
        return self.best_plan_cost - self.bound

    def is_raised_by(self, result: JobResult, share_of_gap: float) -> bool:
        return result.bound - self.bound >= share_of_gap * self.gap


class BoundMethod(ABC):
    expected_gain = 0.3  # the share of the gap that its first job tends to close

    def __init__(self, progress: BoundProgress, settings: Settings, time_share: float) -> None:
        """Its first job gets `time_share` of the run."""
        self.progress = progress
        self.settings = settings
        self.time_share = time_share
        self.running = self.turns = self.failures = 0
        self.last_seconds = 0.0  # of the last job, if the next must start afresh
        self.is_done = False

    @property
    def is_due(self) -> bool:
        return not self.is_done and self.failures < MOST_FAILURES

    def wanted_seconds(self, horizon: float, stage_share: float) -> float:
        """In a run of that length. A minor stage is no easier, so its time falls slowly."""
        return self.time_share * horizon * stage_share**0.35

    @abstractmethod
    def next_job(self, seconds: float) -> ExactJob: ...

    @abstractmethod
    def record_result(self, result: JobResult, seconds: float) -> None:
        """From a job that had these `seconds`, before its bound is in `progress`."""


class Cutting(BoundMethod):
    """Rounds of cuts on the LP, until they stall."""

    def record_result(self, result: JobResult, seconds: float) -> None:
        self.progress.cuts = result.cuts or self.progress.cuts
        self.is_done = bool(result.cuts and result.has_stalled)
        self.last_seconds = 0.0 if result.cuts else seconds


class PathCutting(Cutting):
    def next_job(self, seconds: float) -> ExactJob:
        return RootCuts(self.progress.stage, seconds, self.settings.tuning.bounding)


class ModuleCutting(Cutting):
    def next_job(self, seconds: float) -> ExactJob:
        return ModuleRoot(self.progress.stage, seconds, self.settings.tuning, self.progress.cuts)


class FailureCutting(ModuleCutting):
    """With shared backups. A short first job makes the bound rise early."""

    def __init__(self, progress: BoundProgress, settings: Settings, instance: Instance) -> None:
        super().__init__(progress, settings, settings.tuning.failure_bound.root_time)
        nodes = len(instance.network.nodes)
        work = instance.states.count * nodes**2 * (nodes + 100)  # of all states' distances
        self._first_seconds = 0.5 * (1 + work / 6e7)

    def wanted_seconds(self, horizon: float, stage_share: float) -> float:
        most = self._first_seconds * LONGER**self.turns
        return min(super().wanted_seconds(horizon, stage_share), most)

    def record_result(self, result: JobResult, seconds: float) -> None:
        super().record_result(result, seconds)
        if result.cuts and not self.progress.is_raised_by(result, _GOOD_GAIN):
            self.is_done = True


class LagrangianAscent(BoundMethod):
    @property
    def is_due(self) -> bool:
        return super().is_due and bool(self.progress.cuts)

    def next_job(self, seconds: float) -> ExactJob:
        """At first, it branches only if it has nearly reached the cuts' bound."""
        progress = self.progress
        return LagrangianTree(
            progress.stage,
            progress.cuts,
            seconds,
            self.settings.tuning,
            least_bound_to_branch=0 if self.turns else 0.998 * progress.bound,
            known_cost=progress.best_plan_cost,
        )

    def record_result(self, result: JobResult, seconds: float) -> None:
        self.last_seconds = seconds
        self.is_done = self.progress.gap <= 0 or not self.progress.is_raised_by(result, _GOOD_GAIN)


class SolverTree(BoundMethod):
    """It gives way after two jobs in a row that have gained next to nothing."""

    expected_gain = 0.1
    _idle_jobs = 0

    def record_result(self, result: JobResult, seconds: float) -> None:
        progress = self.progress
        progress.cuts = result.cuts or progress.cuts
        self.last_seconds = seconds
        self._idle_jobs = 0 if progress.is_raised_by(result, _IDLE_GAIN) else self._idle_jobs + 1
        self.is_done = self._idle_jobs > 1 or result.solved


class StageTree(SolverTree):
    """Branch-and-cut, on the model for which the stage has cuts."""

    @property
    def is_due(self) -> bool:
        return super().is_due and bool(self.progress.cuts)

    def next_job(self, seconds: float) -> ExactJob:
        progress = self.progress
        settings = self.settings
        if isinstance(progress.cuts, StageCuts):
            solver_limits = _module_tree_limits(seconds, progress)
            cuts = (progress.cuts,)
            return ModuleTree(
                progress.stages, cuts, solver_limits, settings.solver, settings.tuning
            )
        solver_limits = SolverLimits(seconds, bound_only=True)
        return BranchAndCut(progress.stage, progress.cuts, solver_limits, settings.solver)


class JointTree(SolverTree):
    """All stages together, each with the cuts and the bound that it has on its own."""

    def __init__(
        self, progress: BoundProgress, settings: Settings, by_stage: list[BoundProgress]
    ) -> None:
        super().__init__(progress, settings, settings.tuning.failure_bound.joint_time)
        self._by_stage = by_stage
        self.is_done = not settings.tuning.bounding.joint_tree
        self.keeps_budget_and_ports = False  # until they are seen to bind

    @property
    def is_due(self) -> bool:
        has_cuts = all(isinstance(own.cuts, StageCuts) for own in self._by_stage)
        knows_more = len(self._by_stage) > 1 or self.keeps_budget_and_ports
        return super().is_due and has_cuts and knows_more

    def next_job(self, seconds: float) -> ExactJob:
        return ModuleTree(
            self.progress.stages,
            tuple(own.cuts for own in self._by_stage),
            _module_tree_limits(seconds, self.progress),
            self.settings.solver,
            self.settings.tuning,
            tuple(own.bound for own in self._by_stage),
            self.keeps_budget_and_ports,
        )


class WholeTree(SolverTree):
    def next_job(self, seconds: float) -> ExactJob:
        return WholeMip(SolverLimits(seconds), self.settings.solver)


def _module_tree_limits(seconds: float, progress: BoundProgress) -> SolverLimits:
    """The cutoff lies above the known cost, so that it does not hide a false cut."""
    cutoff = progress.best_plan_cost * (1 + 1e-4) or math.inf
    return SolverLimits(seconds, bound_only=True, cutoff=cutoff)


def methods_for(
    instance: Instance, settings: Settings, progress: BoundProgress
) -> list[BoundMethod]:
    """For one stage. The first of them that is due gets its next job."""
    tuning = settings.tuning
    are_whole = routing_kind(instance.scenario).keeps_demands_whole
    tree_time = tuning.module_bound.tree_time
    methods: list[BoundMethod]
    if not instance.is_free and len(instance.own_paths.path_demand) <= tuning.bounding.most_paths:
        methods = [PathCutting(progress, settings, tuning.bounding.root_time)]
        tree_time = tuning.bounding.tree_time
    elif instance.shares_backups:
        methods = [FailureCutting(progress, settings, instance)]
        tree_time = tuning.failure_bound.tree_time
    elif are_whole and LagrangianTree.suits(instance, tuning):
        methods = [
            LagrangianAscent(progress, settings, tuning.lagrangian.time),
            ModuleCutting(progress, settings, tuning.lagrangian.root_time),
        ]
    else:
        methods = [ModuleCutting(progress, settings, tuning.module_bound.root_time)]
    if tuning.bounding.stage_tree:
        methods.append(StageTree(progress, settings, tree_time))
    return methods
