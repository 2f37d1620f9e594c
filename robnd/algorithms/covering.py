"""Runs an algorithm in rounds, and widens fitted bands until they cover the measured traffic.

A wider set only excludes plans, so the bound of an earlier round stays valid.
"""

import math
from collections.abc import Callable

from robnd.algorithms.dispatcher import Dispatcher
from robnd.algorithms.state import RunState
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.measured import widened
from robnd.problem.needless_reroutes import without_needless_reroutes
from robnd.problem.plan import evaluate, is_robust

_ROUNDS = 0.15, 0.3, 0.5  # the shares of the run after which the plan is replayed
Loop = Callable[[RunState, Dispatcher], None]


def run_in_rounds(loop: Loop, state: RunState, workers: Dispatcher) -> None:
    settings, whole = state.settings, state.clock.limit
    shares = [*_ROUNDS] if state.instance.must_cover else []
    while True:
        share = shares.pop(0) if shares else 1
        state.clock.limit = share * whole
        state.iteration_limit = math.ceil(share * (settings.iterations or 0)) or math.inf
        loop(state, workers)
        state.clock.limit = whole
        workers.drop_work()
        if not cover(state):
            if share == 1 or state.gap_is_met():
                return
            shares = []
            continue
        if share == 1 and state.plan and state.clock.left <= 0:
            return
        workers.actors.renew(state.instance)


def cover(state: RunState, seconds: float = math.inf) -> bool:
    """Make the best plan fit to be stored. Tell whether the bands had to be widened for it."""
    has_widened, may_save = False, state.settings.algorithm.name != "paper"  # whose cost is its own
    while state.plan:
        state.record_tidied(
            without_needless_reroutes(state.instance, state.plan, may_save, seconds)
        )
        if (wider := widened(state.instance, state.plan)) is state.instance:
            break
        routing, _, found, backups = state.plan
        plan, cheapest = evaluate(wider, routing, found, backups), cheapest_path_plan(wider)
        plan, has_widened = cheapest if cheapest.beats(plan) else plan, True
        state.start_over(wider, plan if is_robust(wider, plan.cost) else None)
    return has_widened
