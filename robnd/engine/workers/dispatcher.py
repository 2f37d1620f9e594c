"""Hands out the work of one run to its cores, and again where it is lost."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, Self

from robnd.engine.workers.actors import LIVES, POLL, Actors
from robnd.engine.workers.batches import batch_size
from robnd.mip.job import ExactJob, Guarded, JobResult
from robnd.runtime.backend import Core, Future, Lost
from robnd.search.colony.colony import ColonyInput

_LOST = JobResult("lost")


class Scheduler(Protocol):
    """The source of the exact jobs that run beside the ants."""

    def next_job(self) -> ExactJob | None: ...

    def job_done(self, job: ExactJob, result: JobResult, seconds: float) -> None: ...

    def ants_done(self, seconds: float, gain: float) -> None: ...


@dataclass
class _Work:
    core: Core
    task: Any  # the numbers of some ants, or an exact job
    began: float


class Dispatcher:
    def __init__(self, actors: Actors) -> None:
        self.actors, self._backend, self._state = actors, actors.backend, actors.state
        self.scheduler: Scheduler | None = None
        self._waiting: deque[int] = deque()  # the iteration's ants, or lines, that no core has
        self._batches: dict[Future, _Work] = {}
        self._jobs: dict[Future, _Work] = {}
        self._ant_seconds, self._lines = math.inf, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.drop_work()

    def iterate(self, iteration: int, lines: int = 0) -> None:
        """One iteration: every ant builds a plan and reports, then the colony learns.

        With `lines`, the ants of each line go to one core, one after the other.
        """
        colony_input, self._lines = self._state.colony_input(lines), lines
        while not self._state.clock.overdue:
            try:
                self._build_plans(iteration, colony_input)
                self._state.record_iteration(iteration, self.actors.ask_colony("learn"))
                return
            except Lost:  # the colony, and the reports that it held
                self.actors.idle.extend(work.core for work in self._batches.values())
                self._batches.clear()
                self.actors.replace_colony()

    def run(self, make_job: Callable[[], ExactJob]) -> JobResult:
        """Run an exact job while there is time. One that is lost is made and run again."""
        for _ in range(LIVES):
            if self._state.clock.left <= 0 or not (core := self._solving_core()):
                break
            future = self._launch(make_job(), core)
            while not self._backend.ready([future], POLL):
                self._state.tick()
                if self._state.clock.overdue:
                    return _LOST
            if (result := self._finish_job(future)) is not _LOST:
                self._state.record_result(result)
                return result
        return _LOST

    def drop_work(self) -> None:
        self.scheduler = None
        for future in self._jobs:
            self._backend.cancel(future)
        self.actors.idle.extend(
            work.core for work in (*self._jobs.values(), *self._batches.values())
        )
        self._jobs.clear()
        self._batches.clear()

    def wait_for_jobs(self) -> None:
        while self._jobs and not self._state.clock.overdue:
            self._collect()

    def _build_plans(self, iteration: int, colony_input: ColonyInput) -> None:
        actors, clock = self.actors, self._state.clock
        ant_input = self._backend.call(actors.colony, "start_iteration", iteration, colony_input)
        self._waiting = deque(range(self._lines or actors.settings.ants))
        while (self._waiting or self._batches) and not clock.overdue:
            while self._start_job():
                pass
            while actors.idle and self._waiting:
                self._send_ants(ant_input)
            self._collect()
            if clock.left <= 0:
                self._waiting.clear()

    def _solving_core(self) -> Core | None:
        return next((core for core in self.actors.idle if core.solves), None)

    def _start_job(self) -> bool:
        """Half of the cores and one more leave the ants, at most."""
        core, has_room = self._solving_core(), len(self._jobs) <= len(self.actors.cores) // 2
        if core and has_room and self.scheduler and (job := self.scheduler.next_job()):
            self._launch(job, core)
            return True
        return False

    def _launch(self, job: ExactJob, core: Core) -> Future:
        self.actors.idle.remove(core)
        work = _Work(core, job, time.monotonic())
        future = self._backend.launch(Guarded(job), self.actors.instance, core)
        self._jobs[future] = work
        return future

    def _send_ants(self, ant_input: Future) -> None:
        actors, waiting = self.actors, self._waiting
        size = batch_size(len(waiting), actors.settings.ants, len(actors.cores), self._ant_seconds)
        if self._lines:
            ants = list(range(waiting.popleft(), actors.settings.ants, self._lines))
            ants = ants[: self._ants_per_line()]
        else:
            ants = [waiting.popleft() for _ in range(min(size, len(waiting)))]
        work, left = _Work(actors.idle.popleft(), ants, time.monotonic()), self._state.clock.left
        self._batches[
            self._backend.call(actors.ants[work.core], "build_plans", ant_input, ants, left)
        ] = work

    def _ants_per_line(self) -> int | None:
        """Slow ants are fewer, so that the colony learns often enough within a time limit."""
        if (settings := self.actors.settings).iterations:
            return None
        seconds = self._state.clock.limit / settings.tuning.colony.least_iterations
        return max(1, int(seconds * len(self.actors.cores) / self._lines / self._ant_seconds))

    def _collect(self) -> None:
        for future in self._backend.ready(
            [*self._batches, *self._jobs, *self.actors.starting], POLL
        ):
            if future in self._batches:
                self._finish_batch(future)
            elif work := self._jobs.get(future):
                result = self._finish_job(future)
                if self.scheduler:
                    self.scheduler.job_done(work.task, result, time.monotonic() - work.began)
            else:
                self.actors.started(future)
        self._state.tick()

    def _finish_batch(self, future: Future) -> None:
        try:
            report = self._backend.get(future)
        except Lost:
            self.actors.ask_colony("ping")  # raises in turn if the ants' input was what failed
            work = self._batches.pop(future)
            self._waiting.extend(work.task[: 1 if self._lines else None])
            self.actors.replace_ant(work.core)
            return
        work = self._batches.pop(future)
        # Only now: an actor takes its calls in order, so a slow ant would hold up all reports.
        self._backend.call(self.actors.colony, "take_report", future)
        self.actors.rest(work.core)
        gain = self._state.record_ants(report, work.core)
        self._ant_seconds = sum(report.seconds_taken) / len(report.seconds_taken) + 1e-9
        if self.scheduler:
            self.scheduler.ants_done(time.monotonic() - work.began, gain)

    def _finish_job(self, future: Future) -> JobResult:
        core = self._jobs.pop(future).core
        try:
            result = self._backend.get(future)
        except Lost:
            self._state.say("A solver task has died, and its work is lost.")
            result = _LOST
        if result is not _LOST or self._backend.is_up(core):
            self.actors.idle.append(core)
        else:
            self.actors.give_up(core)
        return result
