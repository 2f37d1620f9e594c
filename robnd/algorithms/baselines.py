"""What the searches are compared with. Both state the relaxation as a bound, if no better."""

from robnd.algorithms.dispatcher import Dispatcher
from robnd.algorithms.start import find_first_plan, solve_relaxation
from robnd.algorithms.state import RunState
from robnd.exact.bounds import WholeMip
from robnd.exact.program import Effort


def run_cheapest_path(state: RunState, workers: Dispatcher) -> None:
    find_first_plan(state)
    solve_relaxation(state)


def run_mip(state: RunState, workers: Dispatcher) -> None:
    run_cheapest_path(state, workers)
    settings = state.settings
    state.enter("MIP")
    gap = max(settings.target_gap, Effort.gap)
    finding = workers.run(lambda: WholeMip(Effort(state.clock.left, gap=gap), settings.solver))
    state.record_bound(finding.bound, finding.source)
