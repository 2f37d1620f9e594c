"""Takes a run from an instance to a result: start-up, the algorithm, and the tables."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack, nullcontext

from robnd import signals
from robnd.engine.checkpoints import checkpoints
from robnd.engine.head_start import HeadStart
from robnd.engine.refit_bands import make_storable, run_in_rounds
from robnd.engine.results import result_of
from robnd.engine.state import RunState
from robnd.engine.warm_up import WarmUp, undo_reroutes_once
from robnd.engine.workers.actors import Actors
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.errors import InputError, RobndError
from robnd.mip.job import Guarded
from robnd.problem.baseline import baseline
from robnd.runtime.connect import Connection
from robnd.settings import Runtime
from robnd.store.stored_run import StoredRun

_log = logging.getLogger("robnd")
_SECONDS_TO_TIDY = 1  # for undoing reroutes, after Ctrl-C


def drive(
    state: RunState, connection: Connection, store: Callable[[StoredRun], None] | None = None
) -> StoredRun:
    """`store` takes each checkpoint, and the end result.

    Ctrl-C ends the run early, and so does a failure that is explained.
    """
    failure = None
    state.algorithm.refuse(state.instance, state.settings)
    baseline(state.instance)  # worked out before the clock starts, and kept

    def stored() -> StoredRun | None:
        if (result := result_of(state)) and store:
            store(result)
        return result

    def loop(state: RunState, workers: Dispatcher) -> None:
        with checkpoints(stored) if store else nullcontext():
            state.algorithm.run(state, workers)

    with ExitStack() as stack:
        try:
            state.enter("starting")
            if workers := _start_workers(state, connection, stack):
                state.clock.start()
                run_in_rounds(loop, state, workers)
            else:
                make_storable(state)
            state.status = "completed"
        except KeyboardInterrupt:
            state.status = "interrupted"
        except RobndError as error:
            if state.plan is None or (isinstance(error, InputError) and not state.iterations):
                raise
            state.status, failure = "interrupted", error
        with signals.shielded():
            state.clock.stop()
            if state.status != "completed":
                make_storable(state, _SECONDS_TO_TIDY)
            result = stored()
    if failure or result is None:
        raise failure or KeyboardInterrupt
    return result


def _start_workers(state: RunState, connection: Connection, stack: ExitStack) -> Dispatcher | None:
    """None if the instance has been solved meanwhile."""
    settings, algorithm = state.settings, state.algorithm
    classes = algorithm.actors(state.instance)
    warm_up = Guarded(WarmUp(algorithm.load_kernels, settings))
    runtime = settings.runtime if algorithm.needs_workers else Runtime(name="inline")
    head_start = HeadStart(state, classes, warm_up, connection.must_start(runtime))
    head_start.wait_if_tiny()
    if head_start.has_solved():
        return None
    backend = connection.backend(runtime)
    cores = stack.enter_context(backend.lease(runtime))
    state.workers = len(cores)
    _warn_of_idle_workers(runtime, settings.ants if classes else None, len(cores))
    actors = stack.enter_context(Actors(backend, state))
    actors.start(cores, classes)
    head_start.wait_for_kernels()
    if head_start.has_solved():
        return None
    actors.warm_up(warm_up)
    head_start.hand_over()
    # The end of a run needs these kernels, and after Ctrl-C it must not have to compile them.
    (
        compiling := threading.Thread(target=undo_reroutes_once, args=[state.instance], daemon=True)
    ).start()
    stack.callback(lambda: compiling.join(0 if signals.exit_status() else None))
    return stack.enter_context(Dispatcher(actors))


def _warn_of_idle_workers(runtime: Runtime, ants: int | None, cores: int) -> None:
    if runtime.name == "cluster" and cores < (runtime.workers or 0):
        _log.warning(f"Only {cores} of the {runtime.workers} workers have a core.")
    if ants and ants < cores:
        _log.warning(
            f"ants={ants} is fewer than the {cores} workers, so some will be idle. "
            f"Set ants={8 * cores} or more, or lower runtime.workers."
        )
