"""Algorithm 1 of D'Andreagiovanni, Krolikowski and Pulaj."""

from robnd.algorithms.dispatcher import Dispatcher
from robnd.algorithms.start import find_first_plan, solve_relaxation
from robnd.algorithms.state import RunState
from robnd.exact.relaxation import Relaxation
from robnd.exact.rins import ModRins
from robnd.settings import rins_seconds


def run_paper(state: RunState, workers: Dispatcher) -> None:
    rins, clock = state.settings.rins, state.clock
    reserve = min(rins_seconds(state.settings), 0.9 * clock.left) if rins.enabled else 0

    if not state.instance.prices.size.all():
        find_first_plan(
            state
        )  # the paper's ants may never hit on a routing that fits the fixed links
    relaxation = solve_relaxation(state)
    workers.actors.start_colony(relaxation)

    state.enter("ants")
    for iteration in state.next_iterations(reserve):
        workers.iterate(iteration)

    if rins.enabled and clock.left > 0 and state.plan and not state.gap_is_met():
        state.enter("mod-RINS")
        workers.run(lambda: _mod_rins(state, relaxation))


def _mod_rins(state: RunState, relaxation: Relaxation) -> ModRins:
    settings = state.settings
    seconds = min(rins_seconds(settings), state.clock.left)
    return ModRins(state.best, relaxation.shares, settings.rins.epsilon, seconds, settings.solver)
