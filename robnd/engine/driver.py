"""Takes a run from an instance to a result: start-up, the algorithm, and the tables."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, nullcontext

from robnd import signals
from robnd.engine.checkpoints import checkpoints
from robnd.engine.head_start import HeadStart
from robnd.engine.refit_bands import make_storable, run_in_rounds
from robnd.engine.results import result_of
from robnd.engine.state import RunState
from robnd.engine.workers.actors import Actors
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.errors import InputError, PartError, RobndError
from robnd.kernels.compiling import compiling_notice
from robnd.mip.scheduling import baseline
from robnd.part_names import DEFAULT, is_own, name_of
from robnd.runtime.connect import Connection
from robnd.search.rins.own_neighbourhood import refuse_own_neighbourhood
from robnd.settings import SINGLE_PARTS, Runtime, Settings
from robnd.store.stored_run import StoredRun

_log = logging.getLogger("robnd")
_SECONDS_TO_TIDY = 1  # for undoing reroutes, after Ctrl-C


@signals.deferred()
def drive(
    state: RunState, connection: Connection, store: Callable[[StoredRun], None] | None = None
) -> StoredRun:
    """`store` takes each checkpoint, and the end result.

    Ctrl-C ends the run early, and so does a failure that is explained.
    """
    failure = None
    state.algorithm.refuse(state.instance, state.settings)
    _check_parts(state)
    runtime = state.settings.runtime if state.algorithm.needs_workers else Runtime(name="inline")
    head_start = HeadStart(state, connection.starts_for_one_run(runtime))

    def stored() -> StoredRun | None:
        if (result := result_of(state)) and store:
            store(result)
        return result

    def loop(state: RunState, workers: Dispatcher) -> None:
        with checkpoints(stored) if store else nullcontext(), signals.interruptible():
            state.algorithm.run(state, workers)

    with ExitStack() as stack:
        try:
            state.enter("starting")
            if workers := _start_workers(state, head_start, runtime, connection, stack):
                compiling_notice()
                state.clock.start()
                run_in_rounds(loop, state, workers)
                state.say(compiling_notice())
            else:
                make_storable(state)
            state.status = "completed"
        except KeyboardInterrupt:
            if not (state.plan or head_start.hand_over_early()):
                raise
            state.status = "interrupted"
        except RobndError as error:
            if isinstance(error, PartError):
                state.record_plan(baseline(state.instance), "cheapest_path")
            if state.plan is None or (isinstance(error, InputError) and not state.iterations):
                raise
            state.status = "interrupted"
            failure = error
        with signals.shielded():
            state.clock.stop()
            if state.status != "completed":
                make_storable(state, _SECONDS_TO_TIDY)
            result = stored()
    if failure:
        failure.result = result
        raise failure
    if result is None:
        raise KeyboardInterrupt
    return result


def _check_parts(state: RunState) -> None:
    settings = state.settings
    classes = state.actor_classes()
    if not classes:
        given = [key for key in (*SINGLE_PARTS, "operators") if getattr(settings, key) is not None]
        if given:
            raise InputError(
                f"algorithm={settings.algorithm.name} has no ants, and does not take {given[0]}: "
                "leave that out, or use algorithm=hybrid."
            )
        return
    if settings.neighbourhood:
        refuse_own_neighbourhood(state.instance, settings)
    suited = {DEFAULT, *classes.ant.built_in_operators(state.instance)}
    for name in map(name_of, settings.operators or ()):
        if not (is_own(name) or name in suited):
            _log.warning(
                f"The operator {name} does not suit this ant and instance, and is not used."
            )


def _start_workers(
    state: RunState,
    head_start: HeadStart,
    runtime: Runtime,
    connection: Connection,
    stack: ExitStack,
) -> Dispatcher | None:
    """None if the instance has been solved meanwhile."""
    head_start.wait_if_tiny()
    if head_start.has_solved():
        return None
    with signals.interruptible():
        backend = connection.backend(runtime)
    cores = stack.enter_context(backend.lease(runtime))
    state.workers = len(cores)
    _warn_of_idle_workers(state.settings, head_start.classes is not None, len(cores))
    actors = stack.enter_context(Actors(backend, state))
    actors.start(cores, head_start.classes)
    if runtime.name == "inline":  # its actors have no process of their own to compile in
        head_start.wait_for_kernels()
    actors.warm_up(head_start.warm_up)
    head_start.wait_for_kernels()
    if head_start.has_solved():
        return None
    for kind in "algorithm", "neighbourhood":
        state.caller(kind)
    actors.wait_until_ready()
    head_start.hand_over()
    return stack.enter_context(Dispatcher(actors))


def _warn_of_idle_workers(settings: Settings, has_ants: bool, cores: int) -> None:
    runtime = settings.runtime
    ants = settings.ants
    if runtime.name == "cluster" and cores < (runtime.workers or 0):
        _log.warning(f"Only {cores} of the {runtime.workers} workers have a core.")
    if has_ants and ants < cores:
        effect = "some will be idle" if settings.iterations else "several iterations run at once"
        _log.warning(
            f"ants={ants} is fewer than the {cores} workers, so {effect}. "
            f"Set ants={8 * cores} or more, or lower runtime.workers."
        )
