"""The actors of one run: an ant for each core and one colony, each replaced when it dies."""

import time
from collections import Counter, deque
from typing import Any, Self

from robnd.engine.state import RunState
from robnd.errors import RobndError
from robnd.extend.relaxation import Relaxation
from robnd.mip.job import ExactJob
from robnd.problem.instance import Instance
from robnd.runtime.backend import Actor, Backend, Core, Future, Lost
from robnd.search.ants.kinds import ActorClasses

POLL = 0.1  # seconds between looks at the clock
LIVES = 4  # an actor or a job that dies this often in a row is given up
_STRAGGLERS = 30  # seconds for which a run that could begin waits for its other cores


class Actors:
    def __init__(self, backend: Backend, state: RunState) -> None:
        self.backend = backend
        self.settings = state.settings
        self.state = state
        self.instance = backend.share(state.instance)
        self._parts = state.all_parts()
        self.colony: Actor = None
        self.ants: dict[Core, Actor] = {}
        self.cores: list[Core] = []
        self.idle: deque[Core] = deque()
        self.starting: dict[Future, Core] = {}
        self._warm_ups: list[Future] = []  # of the colony, and of the processes for jobs
        self._deaths: Counter[Core | None] = Counter()  # None stands for the colony

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for actor in filter(None, (self.colony, *self.ants.values())):
            self.backend.dismiss(actor)

    def start(self, cores: list[Core], classes: ActorClasses | None) -> None:
        """Start the actors' processes."""
        self.cores = list(cores)
        if classes:
            self._classes = classes
            self._spawn_colony()
            for core in cores:
                self._spawn_ant(core)
        else:
            self.idle.extend(cores)

    def warm_up(self, job: ExactJob) -> None:
        """Have them load their kernels, and enough processes for the exact jobs too.

        The driver takes an ant's kernels in the other order, so each compiles some of them.
        """
        for core, ant in self.ants.items():
            self.starting[self.backend.call(ant, "warm_up", True)] = core
        solving = [core for core in self.cores if core.solves][: max(1, len(self.ants) // 2)]
        self._warm_ups += [self.backend.launch(job, self.instance, core) for core in solving]

    def wait_until_ready(self) -> None:
        patience = float("inf")
        while self.starting and time.monotonic() < patience:
            for future in self.backend.ready(self.starting, POLL):
                self.started(future)
            if self.idle:
                patience = min(patience, time.monotonic() + _STRAGGLERS)
            self.state.tick()
        for future in self._warm_ups:
            self._survives(future)

    def renew(self, instance: Instance) -> None:
        """Go on with another instance. An actor that has died is noticed at its next work."""
        self.instance = self.backend.share(instance)
        for actor in filter(None, (self.colony, *self.ants.values())):
            self.backend.call(actor, "set_instance", self.instance)

    def started(self, future: Future) -> None:
        core = self.starting.pop(future)
        if self._survives(future):
            self.idle.append(core)
        else:
            self.replace_ant(core)

    def rest(self, core: Core) -> None:
        """Take back a core whose ant has done its work."""
        self._deaths[core] = 0
        self.idle.append(core)

    def replace_ant(self, core: Core) -> None:
        self.backend.dismiss(self.ants.pop(core))
        self._deaths[core] += 1
        if self._deaths[core] < LIVES and self.backend.is_up(core):
            self.state.say(f"The ant of worker {core.worker} has died, and is started again.")
            self._start_ant(core)
        else:
            self.give_up(core)

    def give_up(self, core: Core) -> None:
        self.cores.remove(core)
        if not self.cores:
            raise RobndError("No worker is left. Check the cluster's nodes and their memory.")
        self.state.say(f"Worker {core.worker} is lost, and the run goes on without it.")

    def start_colony(self, relaxation: Relaxation) -> None:
        """Give the colony its first trails, or the state that the run has."""
        self._relaxation = relaxation
        arguments = relaxation, self.state.colony_state
        if not self._survives(self.backend.call(self.colony, "start", *arguments)):
            self.replace_colony()

    def ask_colony(self, method: str, *arguments: object) -> Any:
        """Raises `Lost`."""
        answer = self.answer(self.backend.call(self.colony, method, *arguments))
        self._deaths[None] = 0
        return answer

    def answer(self, future: Future) -> Any:
        """Wait for it. Raises `Lost`."""
        while not self.backend.ready([future], POLL):
            self.state.tick()
        return self.backend.get(future)

    def replace_colony(self) -> None:
        self._deaths[None] += 1
        if self._deaths[None] >= LIVES:
            raise RobndError("The pheromone actor keeps dying. Check this machine's memory.")
        self.state.say("The pheromone actor has died, and goes on from the last iteration.")
        self.backend.dismiss(self.colony)
        self._spawn_colony()
        self.start_colony(self._relaxation)

    def _spawn_colony(self) -> None:
        given = self.instance, self.settings, self._parts.of_kind("colony")
        self.colony = self.backend.spawn(self._classes.colony, None, *given)
        self._warm_ups.append(self.backend.call(self.colony, "warm_up"))

    def _spawn_ant(self, core: Core) -> None:
        given = self.instance, self.settings, self._parts.of_kind("ant", "operator")
        self.ants[core] = self.backend.spawn(self._classes.ant, core, *given)

    def _start_ant(self, core: Core) -> None:
        self._spawn_ant(core)
        self.starting[self.backend.call(self.ants[core], "warm_up")] = core

    def _survives(self, future: Future) -> bool:
        try:
            self.answer(future)
        except Lost:
            return False
        return True
