"""The actors and tasks of one run, and the hand-out of work to its cores."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from robnd.exact.rins import Finding
from robnd.problem.instance import Instance
from robnd.problem.linear_loads import overestimate
from robnd.problem.plan import cheapest_path_plan
from robnd.problem.stages import settle
from robnd.runtime.backend import Backend, Core, Future, Job
from robnd.runtime.journal import Journal
from robnd.search.ant import Ant
from robnd.search.colony import Colony
from robnd.settings import Settings

_POLL = 0.1  # seconds between looks at the clock


class _Work(NamedTuple):
    core: Core
    task: range | Job  # the numbers of some ants, or an exact job


@dataclass(frozen=True)
class _WarmUp:
    """Starts a worker for the exact jobs and loads their code into it."""

    def run(self, instance: Instance) -> Finding:
        plan = cheapest_path_plan(instance)
        settle(instance, plan.routing)
        overestimate(instance.routes, instance.traffic, 0, plan.routing[0])
        return Finding("warm-up")


class Crew:
    """One ant actor per core, and one pheromone actor that they report to."""

    def __init__(self, backend: Backend, instance: Instance, settings: Settings, journal: Journal):
        self._backend, self._settings, self._journal = backend, settings, journal
        self._instance = backend.share(instance)
        self.cores = backend.cores()
        self._colony = backend.spawn(Colony, None, self._instance, settings)
        self._ants = {c: backend.spawn(Ant, c, self._instance, settings) for c in self.cores}
        self._idle = deque(self.cores)
        self._busy: dict[Future, _Work] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for future, work in self._busy.items():
            if not isinstance(work.task, range):
                self._backend.cancel(future)
        for actor in self._colony, *self._ants.values():
            self._backend.dismiss(actor)

    def warm_up(self) -> None:
        waiting = [self._backend.call(ant, "warm_up") for ant in self._ants.values()]
        waiting.append(self._backend.launch(_WarmUp(), self._instance, self.cores[0]))
        for future in waiting:
            self._await(future)

    def tell_colony(self, method: str, *args: object) -> Any:
        return self._await(self._backend.call(self._colony, method, *args))

    def iterate(self, iteration: int) -> None:
        """One iteration: every ant builds a plan and reports, then the colony learns."""
        brief = self._backend.call(self._colony, "brief", iteration)
        ants, size = range(self._settings.ants), math.ceil(self._settings.ants / len(self.cores))
        waiting = deque(ants[first : first + size] for first in ants[::size])
        while (waiting or self._busy) and not self._journal.clock.overdue:
            while waiting and self._idle:
                self._send_ants(brief, waiting.popleft())
            self._collect()
        self._journal.record_iteration(iteration, self.tell_colony("learn"))

    def run(self, job: Job) -> None:
        """Run an exact job as a task, and wait for it while there is time."""
        core = self._idle.popleft()
        self._busy[self._backend.launch(job, self._instance, core)] = _Work(core, job)
        self._collect()
        while self._busy and not self._journal.clock.overdue:
            self._collect()

    def _send_ants(self, brief: Future, ants: range) -> None:
        core = self._idle.popleft()
        report = self._backend.call(
            self._ants[core], "build", brief, ants, self._journal.clock.left
        )
        self._busy[self._backend.call(self._colony, "report", report)] = _Work(core, ants)

    def _collect(self) -> None:
        for future in self._backend.ready(self._busy, _POLL):
            core, task = self._busy.pop(future)
            self._idle.append(core)
            if isinstance(task, range):
                self._journal.record_ants(self._backend.get(future), core)
            else:
                self._journal.record_finding(self._backend.get(future))
        self._journal.tick()

    def _await(self, future: Future) -> Any:
        while not self._backend.ready([future], _POLL):
            self._journal.tick()
        return self._backend.get(future)
