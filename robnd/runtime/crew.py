"""Hands out the work of one run to its cores, and again where it is lost."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, Self

from robnd.exact.finding import Finding
from robnd.problem.plan import Plan
from robnd.runtime.backend import Core, ExactJob, Future, Lost
from robnd.runtime.batches import batch_size
from robnd.runtime.nest import LIVES, POLL, Nest

_LOST = Finding("lost")


class Agenda(Protocol):
    """The source of the exact jobs that run beside the ants."""

    def next_job(self) -> ExactJob | None: ...

    def job_done(self, job: ExactJob, finding: Finding, seconds: float) -> None: ...

    def ants_done(self, seconds: float, gain: float) -> None: ...


@dataclass
class _Work:
    core: Core
    task: Any  # the numbers of some ants, or an exact job
    began: float


class Crew:
    def __init__(self, nest: Nest) -> None:
        self.nest, self._backend, self._journal = nest, nest.backend, nest.journal
        self.agenda: Agenda | None = None
        self._waiting: deque[int] = deque()  # the iteration's ants that no core has
        self._batches: dict[Future, _Work] = {}
        self._jobs: dict[Future, _Work] = {}
        self._ant_seconds = math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.drop_work()

    def iterate(self, iteration: int, progress: float = 0.0) -> None:
        """One iteration: every ant builds a plan and reports, then the colony learns."""
        news = self._journal.news()
        while not self._journal.clock.overdue:
            try:
                self._build_plans(iteration, progress, news)
                self._journal.record_iteration(iteration, self.nest.ask_colony("learn"))
                return
            except Lost:  # the colony, and the reports that it held
                self.nest.idle.extend(work.core for work in self._batches.values())
                self._batches.clear()
                self.nest.replace_colony()

    def run(self, make_job: Callable[[], ExactJob]) -> Finding:
        """Run an exact job while there is time. One that is lost is made and run again."""
        for _ in range(LIVES):
            if self._journal.clock.left <= 0 or not (core := self._solving_core()):
                break
            future = self._launch(make_job(), core)
            while not self._backend.ready([future], POLL):
                self._journal.tick()
                if self._journal.clock.overdue:
                    return _LOST
            if (finding := self._finish_job(future)) is not _LOST:
                self._journal.record_finding(finding)
                return finding
        return _LOST

    def drop_work(self) -> None:
        self.agenda = None
        for future in self._jobs:
            self._backend.cancel(future)
        self.nest.idle.extend(work.core for work in (*self._jobs.values(), *self._batches.values()))
        self._jobs.clear()
        self._batches.clear()

    def wait_for_jobs(self) -> None:
        while self._jobs and not self._journal.clock.overdue:
            self._collect()

    def _build_plans(self, iteration: int, progress: float, news: Plan | None) -> None:
        nest, clock = self.nest, self._journal.clock
        brief = self._backend.call(nest.colony, "brief", iteration, progress, news)
        self._waiting = deque(range(nest.settings.ants))
        while (self._waiting or self._batches) and not clock.overdue:
            while self._start_job():
                pass
            while nest.idle and self._waiting:
                self._send_ants(brief)
            self._collect()
            if clock.left <= 0:
                self._waiting.clear()

    def _solving_core(self) -> Core | None:
        return next((core for core in self.nest.idle if core.solves), None)

    def _start_job(self) -> bool:
        """Half of the cores at most leave the ants."""
        core, has_room = self._solving_core(), len(self._jobs) < max(1, len(self.nest.cores) // 2)
        if core and has_room and self.agenda and (job := self.agenda.next_job()):
            self._launch(job, core)
            return True
        return False

    def _launch(self, job: ExactJob, core: Core) -> Future:
        self.nest.idle.remove(core)
        work = _Work(core, job, time.monotonic())
        future = self._backend.launch(job, self.nest.instance, core)
        self._jobs[future] = work
        return future

    def _send_ants(self, brief: Future) -> None:
        nest, waiting = self.nest, self._waiting
        size = batch_size(len(waiting), nest.settings.ants, len(nest.cores), self._ant_seconds)
        ants = [waiting.popleft() for _ in range(min(size, len(waiting)))]
        work, left = _Work(nest.idle.popleft(), ants, time.monotonic()), self._journal.clock.left
        self._batches[self._backend.call(nest.ants[work.core], "build", brief, ants, left)] = work

    def _collect(self) -> None:
        for future in self._backend.ready([*self._batches, *self._jobs, *self.nest.hatching], POLL):
            if future in self._batches:
                self._finish_batch(future)
            elif work := self._jobs.get(future):
                finding = self._finish_job(future)
                if self.agenda:
                    self.agenda.job_done(work.task, finding, time.monotonic() - work.began)
            else:
                self.nest.hatched(future)
        self._journal.tick()

    def _finish_batch(self, future: Future) -> None:
        try:
            report = self._backend.get(future)
        except Lost:
            self.nest.ask_colony("answer")  # raises in turn if the brief was what failed
            work = self._batches.pop(future)
            self._waiting.extend(work.task)
            self.nest.replace_ant(work.core)
            return
        work = self._batches.pop(future)
        # Only now: an actor takes its calls in order, so a slow ant would hold up all reports.
        self._backend.call(self.nest.colony, "report", future)
        self.nest.rest(work.core)
        gain = self._journal.record_ants(report, work.core)
        self._ant_seconds = sum(report.seconds) / len(report.seconds) + 1e-9
        if self.agenda:
            self.agenda.ants_done(time.monotonic() - work.began, gain)

    def _finish_job(self, future: Future) -> Finding:
        core = self._jobs.pop(future).core
        try:
            finding = self._backend.get(future)
        except Lost:
            self._journal.say("A solver task has died, and its work is lost.")
            finding = _LOST
        if finding is not _LOST or self._backend.is_up(core):
            self.nest.idle.append(core)
        else:
            self.nest.give_up(core)
        return finding
