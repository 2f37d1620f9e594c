"""What every algorithm works with."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from robnd.algorithms.first_plan import cheapest_path_failure, first_plan
from robnd.exact.relaxation import Relaxation, relax
from robnd.problem.instance import Instance
from robnd.problem.plan import baseline
from robnd.results.history import gap
from robnd.runtime.crew import Crew
from robnd.runtime.journal import Journal
from robnd.settings import Settings

_PATIENCE = 600  # seconds to look for a first plan where there is no time limit
_CLOSED = 1e-6  # a gap within the solvers' tolerances


@dataclass(frozen=True)
class Run:
    instance: Instance
    settings: Settings
    journal: Journal
    crew: Crew

    def begin(self) -> None:
        """Have a robust plan, which is cheapest-path routing wherever that fits."""
        journal = self.journal
        journal.record_plan(baseline(self.instance), "cheapest_path")
        if journal.history.best is None:
            if self.settings.algorithm.name == "cheapest_path":
                raise cheapest_path_failure(self.instance)
            journal.enter("first plan")
            seconds = journal.clock.left if self.settings.time_limit else _PATIENCE
            journal.record_plan(first_plan(self.instance, self._here, seconds), "repair")

    def relax(self) -> Relaxation:
        self.journal.enter("relaxation")
        relaxation = relax(self.instance, self._here.solver, self.journal.clock.left / 3)
        self.journal.record_relaxation(relaxation)
        return relaxation

    def iterations(self, reserve: float = 0) -> Iterator[int]:
        """Count on, at least once, until a limit is met or only `reserve` seconds are left."""
        history = self.journal.history
        last = history.earlier_iterations + (self.settings.iterations or math.inf)
        for iteration in itertools.count(history.iterations + 1):
            if iteration > last:
                return
            yield iteration
            if self.journal.clock.left <= reserve or self.gap_is_met():
                return

    def gap_is_met(self) -> bool:
        best, bound = self.journal.history.best, self.journal.history.lower_bound
        return best is not None and gap(best.cost, bound) <= max(self.settings.target_gap, _CLOSED)

    def progress(self, iteration: int) -> float:
        """The share of the run that is over when `iteration` begins."""
        clock, iterations = self.journal.clock, self.settings.iterations or math.inf
        done = iteration - 1 - self.journal.history.earlier_iterations
        return min(1.0, max(clock.elapsed / clock.limit, done / iterations))

    @property
    def _here(self) -> Settings:
        """For work in the driver, which need not be on a licensed node."""
        falls_back = self.settings.solver == "gurobi" and self.settings.runtime.solver_resource
        return self.settings.model_copy(update={"solver": "auto"} if falls_back else {})
