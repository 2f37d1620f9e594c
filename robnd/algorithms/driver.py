"""Takes a run from an instance to a result: start-up, the algorithm, and the tables."""

import threading
from collections.abc import Callable
from contextlib import ExitStack

from robnd.algorithms.baselines import run_cheapest_path, run_mip
from robnd.algorithms.hybrid import run_hybrid
from robnd.algorithms.paper import run_paper
from robnd.algorithms.run import Run
from robnd.algorithms.warm_up import WarmUp
from robnd.problem.instance import Instance
from robnd.problem.plan import cheapest_path_plan
from robnd.results.progress import Progress
from robnd.results.result import Result
from robnd.results.tables import run_tables
from robnd.runtime.clock import Clock
from robnd.runtime.connect import connect
from robnd.runtime.crew import Crew, Species
from robnd.runtime.journal import Journal
from robnd.search.ant import Ant
from robnd.search.colony import Colony
from robnd.search.hybrid_ant import HybridAnt
from robnd.search.hybrid_colony import HybridColony
from robnd.settings import Runtime, Settings

_LOOPS = {
    "hybrid": run_hybrid,
    "paper": run_paper,
    "mip": run_mip,
    "cheapest_path": run_cheapest_path,
}
_SPECIES = {"hybrid": Species(HybridAnt, HybridColony), "paper": Species(Ant, Colony)}


def drive(
    instance: Instance, settings: Settings, show: Callable[[Progress], None] = lambda _: None
) -> Result:
    journal = Journal(Clock(settings.time_limit), show)
    history, baseline = journal.history, cheapest_path_plan(instance)
    history.cheapest_path_cost = baseline.cost
    with ExitStack() as stack:
        try:
            journal.enter("starting")
            crew = _ready_crew(instance, settings, journal, stack)
            history.workers = len(crew.cores)
            journal.clock.start()
            _LOOPS[settings.algorithm.name](Run(instance, settings, journal, crew, baseline))
            history.status = "completed"
        except KeyboardInterrupt:
            history.status = "interrupted"
        journal.clock.stop()
    if history.best is None:
        journal.record_plan(baseline, "cheapest_path")
    history.seconds, history.startup_seconds = journal.clock.elapsed, journal.clock.startup
    resolved = {
        "instance": {"name": instance.network.name},
        **instance.scenario.model_dump(mode="json"),
        **settings.model_dump(mode="json"),
    }
    return Result(run_tables(instance, settings, history), resolved)


def _ready_crew(instance: Instance, settings: Settings, journal: Journal, stack: ExitStack) -> Crew:
    name = settings.algorithm.name
    species, warm_up = _SPECIES.get(name), WarmUp(name == "hybrid" and settings.bounding.enabled)

    def compile_kernels() -> None:
        if species:
            species.ant(instance, settings).warm_up()
        warm_up.run(instance)

    # The kernels compile here while Ray starts. The actors then load them from the disk cache.
    compiling = threading.Thread(target=compile_kernels, daemon=True)
    compiling.start()
    runtime = Runtime(name="inline") if name == "cheapest_path" else settings.runtime
    backend = stack.enter_context(connect(runtime))
    compiling.join()
    crew = stack.enter_context(Crew(backend, instance, settings, journal))
    crew.hatch(species, warm_up)
    return crew
