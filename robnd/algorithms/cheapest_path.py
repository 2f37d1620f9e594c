"""The baseline: each demand on its cheapest path, or pair of paths."""

from robnd.engine.algorithm import Algorithm
from robnd.engine.start import find_first_plan, solve_relaxation
from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.errors import NoPlanError
from robnd.mip.scheduling import scheduled_baseline
from robnd.search.broken_limits import limit_error
from robnd.search.no_plan import overflow_in_words, refuse_plain_causes


class CheapestPath(Algorithm):
    needs_workers = False

    def run(self, state: RunState, workers: Dispatcher) -> None:
        plan = scheduled_baseline(state.instance)
        if plan.breaks_only_limits and not state.plan:
            error = limit_error(state.instance, plan, is_proven=False)
            raise NoPlanError(f"{error} Only cheapest paths were tried: use algorithm=hybrid.")
        if not (plan.is_robust or state.plan):
            refuse_plain_causes(state.instance, plan)
            where, _ = overflow_in_words(state.instance, plan)
            raise NoPlanError(
                f"On cheapest paths, {where}. It is not proven "
                "that no plan exists: try algorithm=hybrid."
            )
        find_first_plan(state)
        solve_relaxation(state)
