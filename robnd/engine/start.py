"""What every algorithm begins with: a robust plan, and the relaxation."""

from robnd.bounds.relaxation import Relaxation, cost_with_fixed_routes, relax_or_do_without
from robnd.engine.state import RunState
from robnd.extend import relaxation as public
from robnd.mip.compact_model import WholeMip, model_size
from robnd.mip.job import Guarded
from robnd.mip.program import SolverLimits
from robnd.mip.scheduling import quickly_scheduled, scheduled_baseline
from robnd.problem.arrays import floats
from robnd.problem.plan import evaluate
from robnd.search.broken_limits import excess_of, limit_error
from robnd.search.first_plan import first_plan
from robnd.settings import Settings

_WITHOUT_LIMIT = 600  # seconds to look for a first plan where there is no time limit
_SURE_EXCESS = 1e-4  # as a share of a limit: far above the solver's tolerances


def find_first_plan(state: RunState) -> None:
    """It is cheapest-path routing wherever that fits. It may break the budget or the ports."""
    instance = state.instance
    settings = _here(state.settings)
    state.record_plan(scheduled_baseline(instance), "cheapest_path")
    seconds = state.clock.left if settings.time_limit else _WITHOUT_LIMIT
    if not (state.plan or state.nearest):
        state.enter("first plan")
        plan = evaluate(instance, first_plan(instance, settings, seconds).routing)
        state.record_plan(quickly_scheduled(instance, plan, settings), "repair")
    size, few, _ = model_size(instance, settings.tuning)
    if state.plan is None and size <= few:
        _ask_whole_model(state, settings, seconds / 2)


def _ask_whole_model(state: RunState, settings: Settings, seconds: float) -> None:
    """It finds a plan within the limits, or else the least by which they must be raised."""
    state.enter("first plan")
    job = WholeMip(SolverLimits(seconds), settings.solver, may_exceed=True)
    result = Guarded(job).run(state.instance)
    state.record_plan(result.plan, "repair")
    if state.plan is None and result.bound > _SURE_EXCESS:
        excess = excess_of(state.best)
        raise limit_error(
            state.instance, state.best, True, is_least=excess <= result.bound * (1 + 1e-3)
        )


def solve_relaxation(state: RunState) -> Relaxation:
    state.enter("relaxation")
    relaxation = relax_or_do_without(state.instance, _here(state.settings), state.clock.left / 3)
    state.record_relaxation(relaxation)
    state.record_bound(cost_with_fixed_routes(state.instance), "relaxation")
    return relaxation


def shown_to_parts(state: RunState, relaxation: Relaxation) -> public.Relaxation:
    shares = state.instance.own_paths.by_demand(relaxation.path_shares)
    return public.Relaxation(relaxation.bound, floats(shares))


def _here(settings: Settings) -> Settings:
    """For work in the driver, which need not be on a licensed node."""
    falls_back = settings.solver == "gurobi" and settings.runtime.solver_resource
    return settings.model_copy(update={"solver": "auto"} if falls_back else {})
