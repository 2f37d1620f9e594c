"""The actors of one run: an ant for each core and one colony, each replaced when it dies."""

import time
from collections import Counter, deque
from typing import Any, NamedTuple, Self

from robnd.errors import RobndError
from robnd.exact.relaxation import Relaxation
from robnd.problem.instance import Instance
from robnd.runtime.backend import Actor, Backend, Core, ExactJob, Future, Lost
from robnd.runtime.journal import Journal
from robnd.search.ant import Ant
from robnd.search.colony import Colony
from robnd.settings import Settings

POLL = 0.1  # seconds between looks at the clock
LIVES = 4  # an actor or a job that dies this often in a row is given up
_STRAGGLERS = 30  # seconds for which a run that could begin waits for its other cores


class Species(NamedTuple):
    ant: type[Ant]
    colony: type[Colony]


class Nest:
    def __init__(
        self, backend: Backend, instance: Instance, settings: Settings, journal: Journal
    ) -> None:
        self.backend, self.settings, self.journal = backend, settings, journal
        self.instance = backend.share(instance)
        self.colony: Actor = None
        self.ants: dict[Core, Actor] = {}
        self.cores: list[Core] = []
        self.idle: deque[Core] = deque()
        self.hatching: dict[Future, Core] = {}
        self._deaths: Counter[Core | None] = Counter()  # None stands for the colony

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for actor in filter(None, (self.colony, *self.ants.values())):
            self.backend.dismiss(actor)

    def hatch(self, cores: list[Core], species: Species | None, warm_up: ExactJob) -> None:
        """Start the actors and a worker for the exact jobs, and wait until they are ready."""
        self.cores = list(cores)
        if species:
            self._species = species
            self.colony = self.backend.spawn(species.colony, None, self.instance, self.settings)
            for core in cores:
                self._hatch_ant(core)
        else:
            self.idle.extend(cores)
        solver, patience = self.backend.launch(warm_up, self.instance, cores[0]), float("inf")
        while self.hatching and time.monotonic() < patience:
            for future in self.backend.ready(self.hatching, POLL):
                self.hatched(future)
            if self.idle:
                patience = min(patience, time.monotonic() + _STRAGGLERS)
            self.journal.tick()
        self._survives(solver)

    def renew(self, instance: Instance) -> None:
        """Go on with another instance. An actor that has died is noticed at its next work."""
        self.instance = self.backend.share(instance)
        for actor in filter(None, (self.colony, *self.ants.values())):
            self.backend.call(actor, "take", self.instance)

    def hatched(self, future: Future) -> None:
        core = self.hatching.pop(future)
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
            self.journal.say(f"The ant of worker {core.worker} has died, and is started again.")
            self._hatch_ant(core)
        else:
            self.give_up(core)

    def give_up(self, core: Core) -> None:
        self.cores.remove(core)
        if not self.cores:
            raise RobndError("No worker is left. Check the cluster's nodes and their memory.")
        self.journal.say(f"Worker {core.worker} is lost, and the run goes on without it.")

    def found(self, relaxation: Relaxation) -> None:
        """Give the colony its first trails, or the memory that the run has."""
        self._relaxation = relaxation
        arguments = relaxation.shares, relaxation.value, self.journal.history.memory
        if not self._survives(self.backend.call(self.colony, "found", *arguments)):
            self.replace_colony()

    def ask_colony(self, method: str) -> Any:
        """Raises `Lost`."""
        answer = self._await(self.backend.call(self.colony, method))
        self._deaths[None] = 0
        return answer

    def replace_colony(self) -> None:
        self._deaths[None] += 1
        if self._deaths[None] >= LIVES:
            raise RobndError("The pheromone actor keeps dying. Check this machine's memory.")
        self.journal.say("The pheromone actor has died, and goes on from the last iteration.")
        self.backend.dismiss(self.colony)
        self.colony = self.backend.spawn(self._species.colony, None, self.instance, self.settings)
        self.found(self._relaxation)

    def _hatch_ant(self, core: Core) -> None:
        self.ants[core] = self.backend.spawn(self._species.ant, core, self.instance, self.settings)
        self.hatching[self.backend.call(self.ants[core], "warm_up")] = core

    def _survives(self, future: Future) -> bool:
        try:
            self._await(future)
        except Lost:
            return False
        return True

    def _await(self, future: Future) -> Any:
        while not self.backend.ready([future], POLL):
            self.journal.tick()
        return self.backend.get(future)
