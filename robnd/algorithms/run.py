"""What every algorithm works with."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from robnd.exact.relaxation import Relaxation, relax
from robnd.problem.instance import Instance
from robnd.runtime.crew import Crew
from robnd.runtime.journal import Journal
from robnd.settings import Settings


@dataclass(frozen=True)
class Run:
    instance: Instance
    settings: Settings
    journal: Journal
    crew: Crew

    def relax(self) -> Relaxation:
        self.journal.enter("relaxation")
        relaxation = relax(self.instance, self.settings.solver, self.journal.clock.left / 2)
        self.journal.record_relaxation(relaxation)
        return relaxation

    def iterations(self, reserve: float = 0) -> Iterator[int]:
        """Count from 1, at least once, until a limit is met or only `reserve` seconds are left."""
        for iteration in itertools.count(1):
            yield iteration
            if iteration == self.settings.iterations or self.journal.clock.left <= reserve:
                return
