"""Ants with local search, and beside them mod-RINS and the work on the bound."""

from robnd.algorithms.dispatcher import Dispatcher
from robnd.algorithms.scheduler import HybridScheduler
from robnd.algorithms.start import find_first_plan, solve_relaxation
from robnd.algorithms.state import RunState


def run_hybrid(state: RunState, workers: Dispatcher) -> None:
    find_first_plan(state)
    relaxation = solve_relaxation(state)
    workers.actors.start_colony(relaxation)
    workers.scheduler = HybridScheduler(state, relaxation)

    state.enter("search")
    for iteration in state.next_iterations():
        workers.iterate(iteration, state.share_done())
    if state.clock.left <= 0:
        workers.wait_for_jobs()
