"""The baseline: each demand on its cheapest path, or pair of paths."""

from robnd.engine.algorithm import Algorithm
from robnd.engine.start import find_first_plan, solve_relaxation
from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.errors import NoPlanError
from robnd.problem.baseline import cheapest_path_plan
from robnd.search.no_plan import overflow_in_words, refuse_plain_causes


class CheapestPath(Algorithm):
    needs_workers = False

    def run(self, state: RunState, workers: Dispatcher) -> None:
        plan = cheapest_path_plan(state.instance)
        if not (plan.is_robust or state.plan):
            refuse_plain_causes(state.instance, plan)
            raise NoPlanError(
                f"On cheapest paths, {overflow_in_words(state.instance, plan)}. It is not proven "
                "that no plan exists: try algorithm=hybrid."
            )
        find_first_plan(state)
        solve_relaxation(state)
