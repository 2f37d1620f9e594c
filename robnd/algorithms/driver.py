"""Takes a run from an instance to a result: start-up, the algorithm, and the tables."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass

from robnd import signals
from robnd.algorithms.baselines import run_cheapest_path, run_mip
from robnd.algorithms.covering import cover, run_in_rounds
from robnd.algorithms.hybrid import run_hybrid
from robnd.algorithms.paper import run_paper
from robnd.algorithms.run import Run
from robnd.algorithms.warm_up import WarmUp
from robnd.errors import InputError, RobndError
from robnd.problem.plan import baseline
from robnd.results.history import History
from robnd.results.recorder import Recorder
from robnd.results.result import Result
from robnd.runtime.checkpoints import checkpoints
from robnd.runtime.clock import Clock
from robnd.runtime.connect import Connection
from robnd.runtime.crew import Crew
from robnd.runtime.journal import Journal, Progress
from robnd.runtime.nest import POLL, Nest, Species
from robnd.search.ant import Ant
from robnd.search.colony import Colony
from robnd.search.hybrid_ant import HybridAnt
from robnd.search.hybrid_colony import HybridColony
from robnd.settings import Runtime, Settings

_log = logging.getLogger("robnd")
_LOADING = 2  # seconds in which kernels that were compiled before have loaded
_LOOPS = {
    "hybrid": run_hybrid,
    "paper": run_paper,
    "mip": run_mip,
    "cheapest_path": run_cheapest_path,
}
_SPECIES = {"hybrid": Species(HybridAnt, HybridColony), "paper": Species(Ant, Colony)}


@dataclass(frozen=True)
class Surroundings:
    """What a run needs from its caller."""

    connection: Connection
    show: Callable[[Progress], None] = lambda _: None
    store: Callable[[Result], None] | None = None  # takes each checkpoint, and the end result


def drive(recorder: Recorder, history: History, around: Surroundings) -> Result:
    """Go on from `history`. Ctrl-C ends the run early, and so does a failure that is explained."""
    instance, settings, failure = recorder.instance, recorder.settings, None
    journal = Journal(Clock(settings.time_limit, history.seconds), history, around.show)
    baseline(instance)  # worked out before the clock starts, and kept

    def store() -> Result | None:
        snapshot = journal.snapshot()
        snapshot.best = snapshot.best or baseline(recorder.instance)
        result = recorder.result(snapshot) if snapshot.best else None
        if result and around.store:
            around.store(result)
        return result

    def loop(run: Run) -> None:
        with checkpoints(store) if around.store else nullcontext():
            _LOOPS[settings.algorithm.name](run)

    with ExitStack() as stack:
        try:
            journal.enter("starting")
            crew = _ready_crew(recorder, journal, around.connection, stack)
            journal.clock.start()
            run_in_rounds(loop, Run(instance, settings, journal, crew), recorder)
            history.status = "completed"
        except KeyboardInterrupt:
            history.status = "interrupted"
        except RobndError as error:
            if history.best is None or (isinstance(error, InputError) and not history.iterations):
                raise
            history.status, failure = "interrupted", error
        with signals.shielded():
            journal.clock.stop()
            if history.status != "completed":
                cover(journal, recorder)
            result = store()
    if failure or result is None:
        raise failure or KeyboardInterrupt
    return result


def _ready_crew(
    recorder: Recorder, journal: Journal, connection: Connection, stack: ExitStack
) -> Crew:
    instance, settings = recorder.instance, recorder.settings
    name = settings.algorithm.name
    species, warm_up = _SPECIES.get(name), WarmUp(name == "hybrid" and settings.bounding.enabled)

    def compile_kernels() -> None:
        with suppress(KeyboardInterrupt):
            if species:
                species.ant(instance, settings).warm_up()
            warm_up.run(instance)

    # The kernels compile here while Ray starts. The actors then load them from the disk cache.
    compiling = threading.Thread(target=compile_kernels, daemon=True)
    compiling.start()
    runtime = Runtime(name="inline") if name == "cheapest_path" else settings.runtime
    backend = connection.backend(runtime)
    compiling.join(_LOADING)
    while compiling.is_alive():
        journal.enter("compiling")
        compiling.join(POLL)
    journal.enter("starting")
    cores = stack.enter_context(backend.lease(runtime))
    journal.history.workers = len(cores)
    _warn_of_idle_workers(settings, len(cores))
    nest = stack.enter_context(Nest(backend, instance, settings, journal))
    nest.hatch(cores, species, warm_up)
    return stack.enter_context(Crew(nest))


def _warn_of_idle_workers(settings: Settings, cores: int) -> None:
    runtime, name = settings.runtime, settings.algorithm.name
    if runtime.name == "cluster" and name != "cheapest_path" and cores < (runtime.workers or 0):
        _log.warning(f"Only {cores} of the {runtime.workers} workers have a core.")
    if name in _SPECIES and settings.ants < cores:
        _log.warning(
            f"ants={settings.ants} is fewer than the {cores} workers, so some will be idle. "
            f"Set ants={8 * cores} or more, or lower runtime.workers."
        )
