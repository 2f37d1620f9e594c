"""The actors and tasks of one run, and the hand-out of work to its cores."""

import math
import time
from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

from robnd.exact.finding import Finding
from robnd.problem.instance import Instance
from robnd.runtime.backend import Backend, Core, Future, Job
from robnd.runtime.journal import Journal
from robnd.search.ant import Ant
from robnd.search.colony import Colony
from robnd.settings import Settings

_POLL = 0.1  # seconds between looks at the clock
_SHORTEST_BATCH = 0.05  # seconds; a call to an actor costs a few milliseconds
_LONGEST_BATCH = 1.0  # seconds; its plans are lost if the run is stopped


class Species(NamedTuple):
    ant: type[Ant]
    colony: type[Colony]


class Agenda(Protocol):
    """The source of the exact jobs that run beside the ants."""

    def next_job(self) -> Job | None: ...

    def job_done(self, job: Job, finding: Finding, seconds: float) -> None: ...

    def ants_done(self, seconds: float, gain: float) -> None: ...


@dataclass
class _Work:
    core: Core
    task: Any  # a range of ants, or an exact job
    began: float


class Crew:
    """One ant actor per core, and one pheromone actor that they report to."""

    def __init__(self, backend: Backend, instance: Instance, settings: Settings, journal: Journal):
        self._backend, self._settings, self._journal = backend, settings, journal
        self._instance = backend.share(instance)
        self.cores = backend.cores()
        self.agenda: Agenda | None = None
        self._colony: Any = None
        self._ants: dict[Core, Any] = {}
        self._idle = deque(self.cores)
        self._batches: dict[Future, _Work] = {}
        self._jobs: dict[Future, _Work] = {}
        self._ant_seconds = math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for future in self._jobs:
            self._backend.cancel(future)
        for actor in filter(None, (self._colony, *self._ants.values())):
            self._backend.dismiss(actor)

    def hatch(self, species: Species | None, warm_up: Job) -> None:
        """Start the actors and a worker for the exact jobs, and wait until they are ready."""
        backend, arguments = self._backend, (self._instance, self._settings)
        if species:
            self._colony = backend.spawn(species.colony, None, *arguments)
            self._ants = {core: backend.spawn(species.ant, core, *arguments) for core in self.cores}
        waiting = [backend.call(ant, "warm_up") for ant in self._ants.values()]
        for future in *waiting, backend.launch(warm_up, self._instance, self.cores[0]):
            self._await(future)

    def tell_colony(self, method: str, *args: object) -> Any:
        return self._await(self._backend.call(self._colony, method, *args))

    def iterate(self, iteration: int, progress: float = 0.0) -> None:
        """One iteration: every ant builds a plan and reports, then the colony learns."""
        journal, clock = self._journal, self._journal.clock
        brief = self._backend.call(self._colony, "brief", iteration, progress, journal.news())
        waiting = range(self._settings.ants)
        while (waiting or self._batches) and not clock.overdue:
            while self._idle and (self._start_job() or waiting):
                if self._idle and waiting:
                    waiting = self._send_ants(brief, waiting)
            self._collect()
            if clock.left <= 0 and len(waiting) < self._settings.ants:
                waiting = range(0)
        journal.record_iteration(iteration, self.tell_colony("learn"))

    def run(self, job: Job) -> Finding:
        """Run an exact job as a task, and wait for it while there is time."""
        future = self._launch(job)
        while not self._backend.ready([future], _POLL):
            self._journal.tick()
            if self._journal.clock.overdue:
                return Finding("lost")
        self._idle.append(self._jobs.pop(future).core)
        finding = self._backend.get(future)
        self._journal.record_finding(finding)
        return finding

    def wait_for_jobs(self) -> None:
        while self._jobs and not self._journal.clock.overdue:
            self._collect()

    def _start_job(self) -> bool:
        """Half of the cores at most leave the ants."""
        has_room = len(self._jobs) < max(1, len(self.cores) // 2)
        if job := self.agenda.next_job() if self.agenda and has_room else None:
            self._launch(job)
        return job is not None

    def _launch(self, job: Job) -> Future:
        work = _Work(self._idle.popleft(), job, time.monotonic())
        future = self._backend.launch(job, self._instance, work.core)
        self._jobs[future] = work
        return future

    def _send_ants(self, brief: Future, waiting: range) -> range:
        """Batches shrink towards the end of an iteration, so that the cores finish together."""
        even = math.ceil(self._settings.ants / len(self.cores))
        least = min(even, math.ceil(_SHORTEST_BATCH / self._ant_seconds))
        most = int(_LONGEST_BATCH / self._ant_seconds)
        size = max(1, least, min(most, math.ceil(len(waiting) / (len(self.cores) + 1))))
        work = _Work(self._idle.popleft(), waiting[:size], time.monotonic())
        left = self._journal.clock.left
        report = self._backend.call(self._ants[work.core], "build", brief, work.task, left)
        self._batches[self._backend.call(self._colony, "report", report)] = work
        return waiting[size:]

    def _collect(self) -> None:
        journal = self._journal
        for future in self._backend.ready([*self._batches, *self._jobs], _POLL):
            is_job = future in self._jobs
            work = self._jobs.pop(future) if is_job else self._batches.pop(future)
            self._idle.append(work.core)
            outcome, seconds = self._backend.get(future), time.monotonic() - work.began
            if not is_job:
                gain = journal.record_ants(outcome, work.core)
                self._ant_seconds = sum(outcome.seconds) / len(outcome.seconds) + 1e-9
                if self.agenda:
                    self.agenda.ants_done(seconds, gain)
            elif self.agenda:
                self.agenda.job_done(work.task, outcome, seconds)
        journal.tick()

    def _await(self, future: Future) -> Any:
        while not self._backend.ready([future], _POLL):
            self._journal.tick()
        return self._backend.get(future)
