"""All that one run is given and has found. The driver alone holds it."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from robnd import signals
from robnd.bounds.relaxation import Relaxation
from robnd.bounds.schedule import TOLERANCE, exceeds_known_cost
from robnd.engine.ant_log import AntLog, AntRow
from robnd.engine.clock import Clock
from robnd.errors import PartError
from robnd.extend.calling import PartCaller
from robnd.extend.parts import NO_PARTS, Parts
from robnd.mip.job import Capacities, JobResult, SubMip, is_strict
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, gap
from robnd.runtime.backend import Core
from robnd.search.ants.kinds import ActorClasses
from robnd.search.ants.own_ant import OwnAnt
from robnd.search.colony.colony import ColonyState
from robnd.search.colony.messages import AntReport, ColonyInput
from robnd.search.colony.tallies import Tallies
from robnd.settings import Settings

if TYPE_CHECKING:
    from robnd.engine.algorithm import Algorithm

_log = logging.getLogger("robnd")


class Progress(NamedTuple):
    phase: str
    seconds: float
    cost: float | None
    lower_bound: float


class TraceRow(NamedTuple):
    seconds: float
    source: str
    cost: float | None
    lower_bound: float


@dataclass
class RunState:
    instance: Instance
    settings: Settings
    algorithm: "Algorithm"
    resolved: Mapping[str, Any] | None = None  # the whole command line, if there is one
    show: Callable[[Progress], None] = lambda _: None
    parts: Parts = NO_PARTS  # the user's own

    clock: Clock = field(init=False)
    iteration_limit: float = field(init=False)  # a part of the run may have a lower one
    status: str = "running"
    phase: str = ""
    plan: Plan | None = None  # the best so far
    start: Plan | None = None  # the user's own
    nearest: Plan | None = None  # until there is one: the plan that breaks the limits least
    is_proven_impossible: bool = False  # that any plan keeps them
    lower_bound: float = 0.0
    relaxation: float | None = None
    colony_state: ColonyState | None = None  # the colony's, after the last iteration
    proposal: Capacities | None = None  # what a bound's model would build, until it is tried
    workers: int = 0
    iterations: int = 0
    earlier_iterations: int = 0  # of the runs that this one resumes
    earlier_seconds: float = 0.0
    ants: AntLog = field(default_factory=AntLog)
    operators: Tallies = field(default_factory=Tallies)
    sub_mips: list[SubMip] = field(default_factory=list)
    trace: list[TraceRow] = field(default_factory=list)
    said: set[str] = field(default_factory=set)
    _callers: dict[str, PartCaller] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.clock = Clock(self.settings.time_limit)
        self.iteration_limit = self.settings.iterations or math.inf

    @property
    def best(self) -> Plan:
        """It may break the budget or the limits on ports."""
        found = self.plan or self.nearest
        assert found is not None
        return found

    def actor_classes(self) -> ActorClasses | None:
        classes = self.algorithm.actors(self.instance)
        return classes._replace(ant=OwnAnt) if classes and self.settings.ant else classes

    def all_parts(self) -> Parts:
        """The user's own, and the algorithm's of the other kinds."""
        return self.parts.with_built_in(self.algorithm.parts(self.settings))

    def caller(self, kind: str) -> PartCaller | None:
        """Of a part that runs in the driver. It is prepared when it is first asked for."""
        for part in self.all_parts().of_kind(kind):
            if kind not in self._callers:
                self._callers[kind] = PartCaller(part, self.settings.time_limit)
                self._callers[kind].prepare(self.instance)
        return self._callers.get(kind)

    def has_iterations_left(self) -> bool:
        return self.iterations < self.earlier_iterations + self.iteration_limit

    def is_over(self) -> bool:
        is_used_up = self.clock.left <= 0 or not self.has_iterations_left()
        return is_used_up or self.gap_is_met() or self._is_out_of_patience()

    def _is_out_of_patience(self) -> bool:
        last = self.trace[-1].seconds - self.earlier_seconds if self.trace else 0.0
        waited = self.clock.elapsed - max(last, 0.0)
        return self.plan is not None and waited > (self.settings.patience or math.inf)

    def gap_is_met(self) -> bool:
        target = max(self.settings.target_gap, TOLERANCE)
        return self.plan is not None and gap(self.plan.cost, self.lower_bound) <= target

    def share_done(self) -> float:
        """Of the time or of the iterations, whichever is further on."""
        done = (self.iterations - self.earlier_iterations) / self.iteration_limit
        return min(1.0, max(self.clock.elapsed / self.clock.limit, done))

    def colony_input(self) -> ColonyInput:
        """A plan counts if the ants have none as good, or if it is from before this run."""
        ants_best = self.colony_state.best if self.colony_state else None
        is_older = self.earlier_seconds or self.start
        is_new = self.plan and (self.plan.beats(ants_best) if ants_best else is_older)
        proposal = self.proposal
        self.proposal = None
        return ColonyInput(self.share_done(), self.plan if is_new else None, self.workers, proposal)

    def enter(self, phase: str) -> None:
        self.phase = phase
        self.tick()

    @signals.deferred()
    def tick(self) -> None:
        signals.check()
        seconds = self.clock.elapsed if self.clock.has_started else self.clock.startup
        cost = self.plan.cost if self.plan else None
        self.show(Progress(self.phase, seconds, cost, self.lower_bound))

    def say(self, notice: str) -> None:
        if notice and notice not in self.said:
            self.said.add(notice)
            _log.info(notice)

    def record_plan(self, plan: Plan | None, source: str) -> None:
        if plan and plan.is_robust and plan.beats(self.plan):
            self._advance(plan, source)
        elif plan and plan.breaks_only_limits and plan.beats(self.nearest):
            self.nearest = plan

    def record_tidied(self, plan: Plan) -> None:
        """The best plan with fewer reroutes, which is no dearer."""
        self.record_plan(plan, "fewer_reroutes")
        self.plan = plan

    def say_bound_is_dropped(self) -> None:
        notice = "A solver has claimed a bound above a plan's cost. That bound is dropped."
        if is_strict():
            raise AssertionError(notice)
        self.say(notice)

    def contradicts(self, bound: float) -> bool:
        """Whether the best plan shows that it is false."""
        if is_contradicted := self.plan is not None and exceeds_known_cost(bound, self.plan.cost):
            self.say_bound_is_dropped()
        return is_contradicted

    def record_bound(self, bound: float, source: str) -> None:
        if bound > self.lower_bound and not self.contradicts(bound):
            self.lower_bound = bound
            self._advance(self.plan, source)

    def record_relaxation(self, relaxation: Relaxation) -> None:
        self.say(relaxation.notice)
        self.relaxation = relaxation.bound if relaxation.is_exact else None
        self.record_bound(relaxation.bound, "relaxation")

    @signals.deferred()
    def record_ants(self, report: AntReport, core: Core) -> float:
        """Return by how much the best plan has become cheaper."""
        self.ants.add(AntRow.of(built, core) for built in report.built)
        self.operators.add(report.operator_tallies)
        self.say(report.notice)
        before = self.plan
        plans = (built.plan for built in report.built)
        self.record_plan(min(plans, key=lambda plan: plan.rank, default=None), "ants")
        if report.failure:
            raise PartError(report.failure)
        return before.cost - self.best.cost if before else 0.0

    @signals.deferred()
    def record_iteration(self, iteration: int, colony_state: ColonyState) -> None:
        self.record_plan(colony_state.best, "ants")
        if self.plan and colony_state.best and not self.plan.beats(colony_state.best):
            self.plan = colony_state.best  # of equal plans, the colony's is the same on every run
        self.iterations = iteration
        self.colony_state = colony_state
        self.ants.end_iteration()

    @signals.deferred()
    def record_result(self, result: JobResult) -> None:
        self.say(result.notice)
        self.sub_mips.extend(result.sub_mips)
        self.record_plan(result.plan, result.source)

    def start_over(self, instance: Instance, plan: Plan | None) -> None:
        """The bands have been widened, so every cost that the colony knows is out of date."""
        self.instance = instance
        self.colony_state = None
        self.relaxation = None
        self.nearest = None
        self.ants.outdate()
        self._advance(plan, "widening")

    @signals.deferred()
    def _advance(self, plan: Plan | None, source: str) -> None:
        self.plan = plan
        if self.contradicts(self.lower_bound):  # go back to the last bound that may be true
            self.trace = [row for row in self.trace if not self.contradicts(row.lower_bound)]
            self.lower_bound = self.trace[-1].lower_bound if self.trace else 0.0
        self.lower_bound = min(self.lower_bound, plan.cost if plan else math.inf)
        seconds = self.earlier_seconds + self.clock.elapsed
        self.trace.append(TraceRow(seconds, source, plan.cost if plan else None, self.lower_bound))
