"""Hands out the work of one run to its cores, and again where it is lost."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple, Protocol, Self

from robnd.engine.workers.actors import LIVES, POLL, Actors
from robnd.engine.workers.iteration import Iteration
from robnd.mip.job import ExactJob, Guarded, JobResult
from robnd.runtime.backend import Core, Future, Lost
from robnd.search.colony.messages import Lines, enter_plan

_log = logging.getLogger("robnd")
_LOST = JobResult("lost")


class Scheduler(Protocol):
    """The source of the exact jobs that run beside the ants."""

    def next_job(self, lines: Lines) -> ExactJob | None: ...

    def job_done(self, job: ExactJob, result: JobResult, seconds: float) -> int | None:
        """Return the line whose plan it has improved, if any."""

    def ants_done(self, seconds: float, gain: float) -> None: ...


@dataclass
class _Work:
    core: Core
    task: Any  # a `_Batch`, or an exact job
    began: float


class _Batch(NamedTuple):
    iteration: Iteration
    ants: list[int]

    @property
    def line(self) -> int:
        return self.iteration.ant_input.line_of(self.ants[0])


class Dispatcher:
    _iteration: Iteration  # the latest

    def __init__(self, actors: Actors) -> None:
        self.actors = actors
        self._backend = actors.backend
        self._state = actors.state
        self.scheduler: Scheduler | None = None
        self._batches: dict[Future, _Work] = {}
        self._jobs: dict[Future, _Work] = {}
        self._ant_seconds = math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.drop_work()

    def iterate(self, number: int) -> None:
        """One iteration: the ants build their plans and report, then the colony learns."""
        actors = self.actors
        state = self._state
        colony_input = self._state.colony_input()
        while not state.clock.overdue:
            with self._colony_may_die():
                ant_input = self._backend.call(
                    actors.colony, "start_iteration", number, colony_input
                )
                self._iteration = Iteration(
                    actors.answer(ant_input), actors.settings, len(actors.cores)
                )
                self._hand_out(ant_input)
                state.proposal = state.proposal or self._iteration.untried_proposal
                self._let_colony_learn(number)
                return

    def wait_for_ants(self) -> None:
        """Those that are still at work after the last iteration."""
        if self._batches:
            with self._colony_may_die():
                while self._batches and not self._state.clock.overdue:
                    self._collect()
                self._let_colony_learn(self._state.iterations)
        if self._batches and self._state.parts:
            names = ", ".join(part.name for part in self._state.parts)
            _log.warning(f"An ant that runs {names} has not come back by the time limit.")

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

    def _let_colony_learn(self, iteration: int) -> None:
        colony_state = self.actors.ask_colony("learn", self._state.clock.left)
        self._state.record_iteration(iteration, colony_state)

    @contextmanager
    def _colony_may_die(self) -> Iterator[None]:
        """The reports that it held are lost with it."""
        try:
            yield
        except Lost:
            self.actors.idle.extend(work.core for work in self._batches.values())
            self._batches.clear()
            self.actors.replace_colony()

    def _hand_out(self, ant_input: Future) -> None:
        iteration = self._iteration
        clock = self._state.clock
        idle = self.actors.idle
        while not clock.overdue:
            while self._start_job():
                pass
            while idle and self._send_batch(ant_input):
                pass
            if iteration.overlaps and idle and clock.left > 0:
                return
            if not (iteration.waiting or self._batches):
                return
            self._collect()
            if clock.left <= 0:
                iteration.waiting.clear()

    def _solving_core(self) -> Core | None:
        return next((core for core in self.actors.idle if core.solves), None)

    def _start_job(self) -> bool:
        """Half of the cores and one more leave the ants, at most."""
        core = self._solving_core()
        has_room = len(self._jobs) <= len(self.actors.cores) // 2
        if (
            core
            and has_room
            and self.scheduler
            and (job := self.scheduler.next_job(self._iteration.lines))
        ):
            self._launch(job, core)
            return True
        return False

    def _launch(self, job: ExactJob, core: Core) -> Future:
        self.actors.idle.remove(core)
        work = _Work(core, job, time.monotonic())
        future = self._backend.launch(Guarded(job), self.actors.instance, core)
        self._jobs[future] = work
        return future

    def _send_batch(self, ant_input: Future) -> bool:
        actors = self.actors
        iteration = self._iteration
        busy_lines = (work.task.line for work in self._batches.values())
        if ants := iteration.next_batch(len(actors.cores), self._ant_seconds, busy_lines):
            core = actors.idle.popleft()
            newer = iteration.newer_lines(ants)
            work = _Work(core, _Batch(iteration, ants), time.monotonic())
            arguments = ant_input, ants, self._state.clock.left, newer
            self._batches[self._backend.call(actors.ants[core], "build_plans", *arguments)] = work
        return bool(ants)

    def _collect(self) -> None:
        for future in self._backend.ready(
            [*self._batches, *self._jobs, *self.actors.starting], POLL
        ):
            if future in self._batches:
                self._finish_batch(future)
            elif future in self._jobs:
                self._finish_scheduled_job(future)
            else:
                self.actors.started(future)
        self._state.tick()

    def _finish_batch(self, future: Future) -> None:
        try:
            report = self._backend.get(future)
        except Lost:
            self.actors.ask_colony("ping")  # raises in turn if the ants' input was what failed
            work = self._batches.pop(future)
            work.task.iteration.put_back(work.task.ants)
            self.actors.replace_ant(work.core)
            return
        work = self._batches.pop(future)
        # Only now: an actor takes its calls in order, so a slow ant would hold up all reports.
        self._backend.call(self.actors.colony, "take_report", future)
        self.actors.rest(work.core)
        gain = self._state.record_ants(report, work.core)
        self._iteration.take_report(report)
        if report.built:
            self._ant_seconds = fmean(built.seconds for built in report.built) + 1e-9
        if self.scheduler:
            self.scheduler.ants_done(time.monotonic() - work.began, gain)

    def _finish_scheduled_job(self, future: Future) -> None:
        work = self._jobs[future]
        result = self._finish_job(future)
        if not self.scheduler:
            return
        line = self.scheduler.job_done(work.task, result, time.monotonic() - work.began)
        if line is not None and result.plan:
            self._backend.call(self.actors.colony, "take_plan", line, result.plan)
            enter_plan(self._iteration.lines, line, result.plan)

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
