"""Ants with local search, and beside them mod-RINS and the work on the bound."""

from robnd.algorithms.dispatcher import Dispatcher
from robnd.algorithms.scheduler import HybridScheduler
from robnd.algorithms.start import find_first_plan, solve_relaxation
from robnd.algorithms.state import RunState
from robnd.search.free_ant import needs_rerouting
from robnd.search.free_colony import line_count


def run_hybrid(state: RunState, workers: Dispatcher) -> None:
    find_first_plan(state)
    relaxation = solve_relaxation(state)
    workers.actors.start_colony(relaxation)
    workers.scheduler = HybridScheduler(state, relaxation)

    state.enter("search")
    for iteration in state.next_iterations():
        lines = 0
        if needs_rerouting(state.instance):
            lines = line_count(state.instance, state.settings, state.share_done(), state.workers)
        workers.iterate(iteration, lines)
    if state.clock.left <= 0:
        workers.wait_for_jobs()
