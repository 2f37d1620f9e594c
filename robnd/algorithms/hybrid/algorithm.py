"""The hybrid's main loop."""

from robnd.algorithms.hybrid.scheduler import HybridScheduler
from robnd.bounds.schedule import load_bound_kernels
from robnd.engine.algorithm import Algorithm
from robnd.engine.search import Search
from robnd.engine.start import find_first_plan, shown_to_parts, solve_relaxation
from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.mip.compact_model import load_model_kernels
from robnd.problem.instance import Instance
from robnd.problem.routing.kinds import routing_kind
from robnd.search.ants.kinds import ActorClasses, actors_for
from robnd.search.rins.warm_up import load_rins_kernels
from robnd.settings import Settings


class Hybrid(Algorithm):
    may_start_early = True

    def run(self, state: RunState, workers: Dispatcher) -> None:
        find_first_plan(state)
        relaxation = solve_relaxation(state)
        workers.actors.start_colony(shown_to_parts(state, relaxation))
        workers.scheduler = HybridScheduler(state, relaxation)

        state.enter("search")
        self.steer(Search(state, workers), state)
        if state.clock.left <= 0:
            workers.wait_for_jobs()

    def steer(self, search: Search, state: RunState) -> None:
        """This is the part that a user's algorithm replaces."""
        search.run_ants()

    def actors(self, instance: Instance) -> ActorClasses:
        return actors_for(instance)

    def load_kernels(self, instance: Instance, settings: Settings) -> None:
        load_model_kernels(instance, settings.tuning)
        if settings.bounding.enabled:
            load_bound_kernels(instance, settings)
        if settings.rins.enabled and routing_kind(instance.scenario).has_compact_model:
            load_rins_kernels(instance)
