"""The driver's record of a run, kept up to date from what the crew hands in."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from robnd import signals
from robnd.exact.finding import Finding
from robnd.exact.relaxation import Relaxation
from robnd.problem.plan import Plan
from robnd.results.history import AntRow, History, TraceRow
from robnd.runtime.backend import Core
from robnd.runtime.clock import Clock
from robnd.search.ant import Report
from robnd.search.colony import Memory

_log = logging.getLogger("robnd")
_SOLVER_TOLERANCE = 1e-6  # how far a solver's bound may pass the optimum, relatively


class Progress(NamedTuple):
    phase: str
    seconds: float
    cost: float | None
    lower_bound: float


class Journal:
    def __init__(self, clock: Clock, history: History, show: Callable[[Progress], None]) -> None:
        self.clock, self.history = clock, history
        self._show, self._phase = show, ""
        self._said: set[str] = set()
        self._reported: set[int] = set()  # the iteration's ants; they come twice if it is redone

    @property
    def best(self) -> Plan:
        assert self.history.best is not None
        return self.history.best

    def news(self) -> Plan | None:
        """The best plan, if the ants have none as good."""
        memory, best = self.history.memory, self.history.best
        return best if best and memory and best.beats(memory.best) else None

    def enter(self, phase: str) -> None:
        self._phase = phase
        self.tick()

    def tick(self) -> None:
        signals.check()
        best, bound = self.history.best, self.history.lower_bound
        seconds = self.clock.elapsed if self.clock.has_started else self.clock.startup
        self._show(Progress(self._phase, seconds, best.cost if best else None, bound))

    def say(self, notice: str) -> None:
        if notice and notice not in self._said:
            self._said.add(notice)
            _log.info(notice)

    def record_plan(self, plan: Plan | None, source: str) -> None:
        if plan and plan.beats(self.history.best):
            self._advance(plan, self.history.lower_bound, source)

    def record_bound(self, bound: float, source: str) -> None:
        if bound > self.history.lower_bound:
            self._advance(self.history.best, bound, source)

    def record_relaxation(self, relaxation: Relaxation) -> None:
        self.say(relaxation.notice)
        self.history.relaxation = relaxation.value if relaxation.exact else None
        self.record_bound(relaxation.value, "relaxation")

    def record_ants(self, report: Report, core: Core) -> float:
        """Return by how much the best plan has become cheaper."""
        self.history.ants.extend(
            AntRow(report.iteration, ant, core.worker, core.node, plan.cost, seconds)
            for ant, plan, seconds in zip(report.ants, report.plans, report.seconds, strict=True)
            if ant not in self._reported
        )
        self._reported.update(report.ants)
        before = self.history.best
        self.record_plan(min(report.plans, key=lambda plan: plan.cost), "ants")
        return before.cost - self.best.cost if before else 0.0

    def record_iteration(self, iteration: int, memory: Memory) -> None:
        self.record_plan(memory.best, "ants")
        if memory.best and not self.best.beats(memory.best):
            self.history.best = memory.best  # of equal plans, the colony's is the same on every run
        self.history.iterations, self.history.memory = iteration, memory
        self._reported.clear()

    def record_finding(self, finding: Finding) -> None:
        self.say(finding.notice)
        self.history.sub_mips.extend(finding.sub_mips)
        self.record_plan(finding.plan, finding.source)

    def start_over(self, plan: Plan | None) -> None:
        """The bands have been widened, so every cost that the colony knows is out of date."""
        self.history.memory = self.history.relaxation = None
        self._advance(plan, self.history.lower_bound, "widening")

    def snapshot(self) -> History:
        """The history up to now, for any thread. Its lists only grow, so they are not copied."""
        return replace(self.history, seconds=self.clock.elapsed, startup_seconds=self.clock.startup)

    def _advance(self, plan: Plan | None, bound: float, source: str) -> None:
        history, cost = self.history, plan.cost if plan else math.inf
        if bound > cost * (1 + _SOLVER_TOLERANCE) + 1e-9:
            raise RuntimeError(f"The bound {bound} is above a plan's cost {cost}")
        history.lower_bound, history.best = min(bound, cost), plan
        seconds = history.earlier_seconds + self.clock.elapsed
        history.trace.append(TraceRow(seconds, source, cost if plan else None, history.lower_bound))
