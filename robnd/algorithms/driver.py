"""Takes a run from an instance to a result: start-up, the algorithm, and the tables."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack, nullcontext

from robnd import signals
from robnd.algorithms.actors import ActorClasses, Actors
from robnd.algorithms.baselines import run_cheapest_path, run_mip
from robnd.algorithms.checkpoints import checkpoints
from robnd.algorithms.covering import cover, run_in_rounds
from robnd.algorithms.dispatcher import Dispatcher
from robnd.algorithms.head_start import HeadStart
from robnd.algorithms.hybrid import run_hybrid
from robnd.algorithms.paper import run_paper
from robnd.algorithms.results import result_of
from robnd.algorithms.state import RunState
from robnd.algorithms.warm_up import WarmUp, undo_reroutes_once
from robnd.errors import InputError, RobndError
from robnd.exact.bounds import refuse_large_model
from robnd.problem.baseline import baseline
from robnd.runtime.connect import Connection
from robnd.search.ant import Ant
from robnd.search.colony import Colony
from robnd.search.free_ant import FreeAnt, needs_rerouting
from robnd.search.free_colony import FreeColony
from robnd.search.hybrid_ant import HybridAnt
from robnd.search.hybrid_colony import HybridColony
from robnd.settings import Runtime, Settings
from robnd.store.stored_run import StoredRun

_log = logging.getLogger("robnd")
_SECONDS_TO_TIDY = 1  # for undoing reroutes, after Ctrl-C
_LOOPS = {
    "hybrid": run_hybrid,
    "paper": run_paper,
    "mip": run_mip,
    "cheapest_path": run_cheapest_path,
}


def drive(
    state: RunState, connection: Connection, store: Callable[[StoredRun], None] | None = None
) -> StoredRun:
    """`store` takes each checkpoint, and the end result.

    Ctrl-C ends the run early, and so does a failure that is explained.
    """
    failure = None
    _refuse_beyond_the_paper(state)
    if state.settings.algorithm.name == "mip":
        refuse_large_model(state.instance)
    baseline(state.instance)  # worked out before the clock starts, and kept

    def stored() -> StoredRun | None:
        if (result := result_of(state)) and store:
            store(result)
        return result

    def loop(state: RunState, workers: Dispatcher) -> None:
        with checkpoints(stored) if store else nullcontext():
            _LOOPS[state.settings.algorithm.name](state, workers)

    with ExitStack() as stack:
        try:
            state.enter("starting")
            if workers := _start_workers(state, connection, stack):
                state.clock.start()
                run_in_rounds(loop, state, workers)
            else:
                cover(state)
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
                cover(state, _SECONDS_TO_TIDY)
            result = stored()
    if failure or result is None:
        raise failure or KeyboardInterrupt
    return result


def _start_workers(state: RunState, connection: Connection, stack: ExitStack) -> Dispatcher | None:
    """None if the instance has been solved meanwhile."""
    settings, name = state.settings, state.settings.algorithm.name
    classes, warm_up = _actor_classes(state), WarmUp(name == "hybrid" and settings.bounding.enabled)
    runtime = Runtime(name="inline") if name == "cheapest_path" else settings.runtime
    head_start = HeadStart(state, classes, warm_up, connection.must_start(runtime))
    head_start.wait_if_tiny()
    if head_start.has_solved():
        return None
    backend = connection.backend(runtime)
    cores = stack.enter_context(backend.lease(runtime))
    state.workers = len(cores)
    _warn_of_idle_workers(settings, len(cores))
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


def _actor_classes(state: RunState) -> ActorClasses | None:
    if state.settings.algorithm.name != "hybrid":
        return ActorClasses(Ant, Colony) if state.settings.algorithm.name == "paper" else None
    if needs_rerouting(state.instance):
        return ActorClasses(FreeAnt, FreeColony)
    return ActorClasses(HybridAnt, HybridColony)


def _refuse_beyond_the_paper(state: RunState) -> None:
    scenario = state.instance.scenario
    for key, papers in ("failures", "none"), ("routing", "candidates"), ("reroute_cost", 0):
        if (value := getattr(scenario, key)) != papers and state.settings.algorithm.name == "paper":
            raise InputError(f"algorithm=paper does not take {key}={value}: use algorithm=hybrid.")


def _warn_of_idle_workers(settings: Settings, cores: int) -> None:
    runtime, name = settings.runtime, settings.algorithm.name
    if runtime.name == "cluster" and name != "cheapest_path" and cores < (runtime.workers or 0):
        _log.warning(f"Only {cores} of the {runtime.workers} workers have a core.")
    if name in ("hybrid", "paper") and settings.ants < cores:
        _log.warning(
            f"ants={settings.ants} is fewer than the {cores} workers, so some will be idle. "
            f"Set ants={8 * cores} or more, or lower runtime.workers."
        )
