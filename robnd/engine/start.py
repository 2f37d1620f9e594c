"""What every algorithm begins with: a robust plan, and the relaxation."""

from robnd.bounds.relaxation import Relaxation, cost_with_fixed_routes, relax_or_do_without
from robnd.engine.state import RunState
from robnd.problem.baseline import baseline
from robnd.search.first_plan import first_plan
from robnd.settings import Settings

_WITHOUT_LIMIT = 600  # seconds to look for a first plan where there is no time limit


def find_first_plan(state: RunState) -> None:
    """It is cheapest-path routing wherever that fits."""
    state.record_plan(baseline(state.instance), "cheapest_path")
    if state.plan is None:
        state.enter("first plan")
        seconds = state.clock.left if state.settings.time_limit else _WITHOUT_LIMIT
        state.record_plan(first_plan(state.instance, _here(state.settings), seconds), "repair")


def solve_relaxation(state: RunState) -> Relaxation:
    state.enter("relaxation")
    relaxation = relax_or_do_without(state.instance, _here(state.settings), state.clock.left / 3)
    state.record_relaxation(relaxation)
    state.record_bound(cost_with_fixed_routes(state.instance), "relaxation")
    return relaxation


def _here(settings: Settings) -> Settings:
    """For work in the driver, which need not be on a licensed node."""
    falls_back = settings.solver == "gurobi" and settings.runtime.solver_resource
    return settings.model_copy(update={"solver": "auto"} if falls_back else {})
