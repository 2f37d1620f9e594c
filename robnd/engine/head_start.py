"""Compiles the kernels while Ray starts, and searches a small instance meanwhile."""

import threading
import time
from contextlib import suppress

from robnd.engine.state import RunState
from robnd.engine.warm_up import WarmUp, load_closing_kernels, load_comparison_kernels
from robnd.engine.workers.actors import POLL, Actors
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.errors import RobndError
from robnd.mip.job import Guarded
from robnd.mip.scheduling import baseline
from robnd.runtime.inline import InlineBackend
from robnd.settings import Runtime

_LOADING = 2  # seconds in which kernels that were compiled before have loaded
_FOUND = {
    "plan",
    "lower_bound",
    "relaxation",
    "colony_state",
    "workers",
    "iterations",
    "ants",
    "operators",
    "sub_mips",
    "trace",
    "clock",
}


class HeadStart:
    """Ray must start in the main thread, so this has a thread and a state of its own."""

    def __init__(self, state: RunState, ray_is_due: bool) -> None:
        self._state = state
        self.classes = state.actor_classes()
        self.warm_up = Guarded(WarmUp(state.algorithm.load_kernels, state.settings))
        instance = state.instance
        settings = state.settings
        tuning = settings.tuning.head_start
        self._has_baseline = threading.Event()
        self._moves = len(instance.own_paths.path_demand) * instance.scenario.periods
        may_search = state.algorithm.may_start_early and not (
            settings.iterations or state.plan or state.parts
        )
        self._searches = (
            ray_is_due
            and may_search
            and not (instance.must_cover or instance.limits)
            and self._moves <= tuning.most_moves
        )
        self._own = RunState(
            instance,
            settings.model_copy(update={"time_limit": min(tuning.seconds, state.clock.limit)}),
            state.algorithm,
        )
        self._own.said = state.said
        self._compiled = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def wait_if_tiny(self) -> None:
        """Such an instance is mostly solved before Ray could have started."""
        instance = self._state.instance
        tuning = self._state.settings.tuning.head_start
        flows = len(instance.demands) * len(instance.ends) * instance.scenario.periods
        is_tiny = (flows if instance.is_free else self._moves) <= tuning.few_moves
        if self._searches and is_tiny and self._compiled.wait(_LOADING):
            self._thread.join(tuning.seconds / 2)

    def hand_over_early(self) -> bool:
        """For a run that is stopped as it starts. Tell whether there is something to store."""
        self._state.record_plan(self._own.plan, "head_start")
        return self._has_baseline.wait(_LOADING)

    def wait_for_kernels(self) -> None:
        loaded_by = time.monotonic() + _LOADING
        while not self._compiled.wait(POLL):
            self._state.enter("compiling" if time.monotonic() > loaded_by else "starting")
        self._state.enter("starting")

    def has_solved(self) -> bool:
        """If so, the run's state becomes what it has found."""
        if self._thread.is_alive() or not self._own.gap_is_met():
            return False
        self._own.clock.made = self._state.clock.made
        for name in _FOUND:
            setattr(self._state, name, getattr(self._own, name))
        return True

    def hand_over(self) -> None:
        self._own.clock.limit = 1e-9
        self._thread.join()
        self._state.record_plan(self._own.plan, "head_start")
        self._state.record_bound(self._own.lower_bound, "head_start")

    def _run(self) -> None:
        state = self._own
        backend = InlineBackend()
        with suppress(KeyboardInterrupt, RobndError):  # the run itself will meet them too
            try:
                baseline(state.instance)  # worked out before the clock starts, and kept
                self._has_baseline.set()
                load_closing_kernels(state.instance)  # it shares much code with the baseline
                if self.classes:
                    self.classes.ant(state.instance, state.settings).warm_up()
                load_comparison_kernels(state.instance)
                state.say(self.warm_up.run(state.instance).notice)
            finally:
                self._compiled.set()
            if self._searches:
                with (
                    backend.lease(Runtime(name="inline")) as cores,
                    Actors(backend, state) as actors,
                ):
                    actors.start(cores, self.classes)
                    actors.warm_up(self.warm_up)
                    actors.wait_until_ready()
                    state.workers = 1
                    state.clock.start()
                    state.algorithm.run(state, Dispatcher(actors))
