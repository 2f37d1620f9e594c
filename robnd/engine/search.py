"""What an algorithm works with, be it built in or the user's own."""

import math

import numpy as np

from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.extend import plan as public
from robnd.problem.instance import Instance
from robnd.settings import Settings


class Search:
    """A run in progress. `state` and `workers` are not public."""

    def __init__(self, state: RunState, workers: Dispatcher) -> None:
        self.state, self.workers = state, workers
        self.instance: Instance = state.instance
        self.settings: Settings = state.settings
        self.rng = np.random.default_rng([state.settings.seed, state.iterations])

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.state.clock.left)

    @property
    def is_over(self) -> bool:
        """Whether the time, the iterations or the patience are used up, or the gap is met."""
        self.state.tick()
        return self.state.is_over()

    @property
    def best(self) -> public.Plan:
        return public.public_plan(self.instance, self.state.best)

    @property
    def lower_bound(self) -> float:
        return self.state.lower_bound

    def offer(self, plan: public.Plan) -> bool:
        """It is priced anew. Tell whether it is robust and the best so far, and so is kept."""
        before = self.state.plan
        self.state.record_plan(public.priced_anew(self.instance, plan), "algorithm")
        return self.state.plan is not before

    def run_ants(self, *, seconds: float = math.inf, iterations: int | None = None) -> None:
        """Let the colony work on all workers for so long, or until the run is over."""
        state = self.state
        last, end = state.iterations + (iterations or math.inf), state.clock.elapsed + seconds
        while state.has_iterations_left():
            self.workers.iterate(state.iterations + 1)
            if state.is_over() or state.iterations >= last or state.clock.elapsed >= end:
                break
        self.workers.wait_for_ants()
