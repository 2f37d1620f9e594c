"""The driver's record of a run, kept up to date from what the crew hands in."""

import logging
from collections.abc import Callable
from itertools import repeat

from robnd.exact.finding import Finding
from robnd.exact.relaxation import Relaxation
from robnd.problem.plan import Plan
from robnd.results.history import AntRow, History, TraceRow
from robnd.results.progress import Progress
from robnd.runtime.backend import Core
from robnd.runtime.clock import Clock
from robnd.search.colony import Memory, Receipt

_log = logging.getLogger("robnd")
_SOLVER_TOLERANCE = 1e-6  # how far a solver's bound may pass the optimum, relatively


class Journal:
    def __init__(self, clock: Clock, show: Callable[[Progress], None]) -> None:
        self.clock, self.history = clock, History()
        self._show, self._phase = show, ""
        self._said: set[str] = set()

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
        best, bound = self.history.best, self.history.lower_bound
        self._show(Progress(self._phase, self.clock.elapsed, best.cost if best else None, bound))

    def say(self, notice: str) -> None:
        if notice and notice not in self._said:
            self._said.add(notice)
            _log.info(notice)

    def record_plan(self, plan: Plan | None, source: str) -> None:
        if plan and plan.beats(self.history.best):
            self.history.best = plan
            self._trace(source)

    def record_bound(self, bound: float, source: str) -> None:
        if bound > self.history.lower_bound:
            self.history.lower_bound = bound
            self._trace(source)

    def record_relaxation(self, relaxation: Relaxation) -> None:
        self.say(relaxation.notice)
        self.history.relaxation = relaxation.value if relaxation.exact else None
        self.record_bound(relaxation.value, "relaxation")

    def record_ants(self, receipt: Receipt, core: Core) -> float:
        """Return by how much the best plan has become cheaper."""
        rows = zip(
            repeat(receipt.iteration),
            receipt.ants,
            repeat(core.worker),
            repeat(core.node),
            receipt.costs,
            receipt.seconds,
        )
        self.history.ants.extend(map(AntRow._make, rows))
        before = self.history.best
        self.record_plan(receipt.best, "ants")
        return before.cost - self.best.cost if before else 0.0

    def record_iteration(self, iteration: int, memory: Memory) -> None:
        self.record_plan(memory.best, "ants")
        if memory.best and not self.best.beats(memory.best):
            self.history.best = memory.best  # of equal plans, the colony's is the same on every run
        self.history.iterations, self.history.memory = iteration, memory

    def record_finding(self, finding: Finding) -> None:
        self.say(finding.notice)
        self.history.sub_mips.extend(finding.sub_mips)
        self.record_plan(finding.plan, finding.source)

    def _trace(self, source: str) -> None:
        history = self.history
        cost = history.best.cost if history.best else None
        if cost is not None and history.lower_bound > cost:
            if history.lower_bound > cost * (1 + _SOLVER_TOLERANCE) + 1e-9:
                raise RuntimeError(f"The bound {history.lower_bound} is above a plan's cost {cost}")
            history.lower_bound = cost
        history.trace.append(TraceRow(self.clock.elapsed, source, cost, history.lower_bound))
