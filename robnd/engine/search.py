"""What an algorithm works with, be it built in or the user's own."""

import math

import numpy as np

from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.extend import plan as public
from robnd.problem.instance import Instance
from robnd.settings import Settings


class Search:
    """A run in progress."""

    def __init__(self, state: RunState, workers: Dispatcher) -> None:
        self._state = state
        self._workers = workers
        self.instance: Instance = state.instance
        self.settings: Settings = state.settings
        self.rng = np.random.default_rng([state.settings.seed, state.iterations])
        self._asked_at: int | None = None

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._state.clock.left)

    @property
    def is_over(self) -> bool:
        """Whether the time, the iterations or the patience are used up, or the gap is met.

        A turn of the caller's loop that has run no ants counts as an iteration too.
        """
        state = self._state
        state.tick()
        state.iterations += state.iterations == self._asked_at and state.has_iterations_left()
        self._asked_at = state.iterations
        return state.is_over()

    @property
    def best(self) -> public.Plan:
        return public.public_plan(self.instance, self._state.best)

    @property
    def lower_bound(self) -> float:
        return self._state.lower_bound

    def offer(self, plan: public.Plan) -> bool:
        """It is priced anew. Tell whether it is robust and the best so far, and so is kept."""
        before = self._state.plan
        self._state.record_plan(public.priced_anew(self.instance, plan), "algorithm")
        return self._state.plan is not before

    def run_ants(self, *, seconds: float = math.inf, iterations: float = math.inf) -> None:
        """Let the colony work on all workers for so long, or until the run is over."""
        state = self._state
        last = state.iterations + iterations
        end = state.clock.elapsed + seconds
        while state.has_iterations_left() and state.iterations < last:
            self._workers.iterate(state.iterations + 1)
            if state.is_over() or state.clock.elapsed >= end:
                break
        self._workers.wait_for_ants()
