"""What every algorithm begins with: a robust plan, and the relaxation."""

from robnd.algorithms.first_free_plan import first_free_plan, overflow_in_words
from robnd.algorithms.first_plan import first_plan
from robnd.algorithms.state import RunState
from robnd.errors import NoPlanError
from robnd.exact.relaxation import Relaxation, relax
from robnd.problem.baseline import baseline, cheapest_path_plan
from robnd.search.free_ant import needs_rerouting
from robnd.settings import Settings

_WITHOUT_LIMIT = 600  # seconds to look for a first plan where there is no time limit


def find_first_plan(state: RunState) -> None:
    """It is cheapest-path routing wherever that fits."""
    state.record_plan(baseline(state.instance), "cheapest_path")
    if state.plan is None:
        if state.settings.algorithm.name == "cheapest_path":
            where = overflow_in_words(state.instance, cheapest_path_plan(state.instance))
            raise NoPlanError(
                f"On cheapest paths, {where}. It is not proven that no plan exists: "
                "try algorithm=hybrid."
            )
        state.enter("first plan")
        seconds = state.clock.left if state.settings.time_limit else _WITHOUT_LIMIT
        find = first_free_plan if needs_rerouting(state.instance) else first_plan
        state.record_plan(find(state.instance, _here(state.settings), seconds), "repair")


def solve_relaxation(state: RunState) -> Relaxation:
    state.enter("relaxation")
    relaxation = relax(state.instance, _here(state.settings).solver, state.clock.left / 3)
    state.record_relaxation(relaxation)
    return relaxation


def _here(settings: Settings) -> Settings:
    """For work in the driver, which need not be on a licensed node."""
    falls_back = settings.solver == "gurobi" and settings.runtime.solver_resource
    return settings.model_copy(update={"solver": "auto"} if falls_back else {})
