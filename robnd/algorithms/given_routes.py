"""Where the input fixes the routes, as given metrics do, only the purchases are chosen."""

from robnd.engine.algorithm import Algorithm
from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.errors import InputError
from robnd.mip.program import SolverLimits
from robnd.mip.scheduling import proven_schedule, scheduled_baseline
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.search.broken_limits import limit_error
from robnd.search.no_plan import given_metrics_error
from robnd.settings import Settings, own_parts


class GivenRoutes(Algorithm):
    needs_workers = False

    def run(self, state: RunState, workers: Dispatcher) -> None:
        instance = state.instance
        plan = cheapest_path_plan(state.instance)
        if not (plan.is_robust or plan.breaks_only_limits):
            raise given_metrics_error(instance, plan)
        state.record_plan(scheduled_baseline(instance), "cheapest_path")
        plan, bound = proven_schedule(instance, plan, SolverLimits(state.clock.left))
        state.record_plan(plan, "schedule")
        if not state.plan:
            raise limit_error(instance, state.best, is_proven=bound == float("inf"))
        state.record_bound(min(bound, state.plan.cost), "schedule")

    def refuse(self, instance: Instance, settings: Settings) -> None:
        if own_parts(settings) or settings.operators:
            raise InputError(
                "With routing=igp and given metrics there is nothing for a part of your own to "
                "search: add tune_metrics=true."
            )
