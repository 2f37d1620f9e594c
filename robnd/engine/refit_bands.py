"""Runs an algorithm in rounds, and widens fitted bands until they cover the measured traffic.

A wider set only excludes plans, so the bound of an earlier round stays valid.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from robnd import signals
from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.mip.scheduling import THOROUGHLY, scheduled, scheduled_baseline
from robnd.problem.measured.fitted_instance import widened
from robnd.problem.plan import evaluate
from robnd.search.broken_limits import limit_error
from robnd.search.needless_reroutes import without_needless_reroutes

_ROUNDS = 0.15, 0.3, 0.5  # the shares of the run after which the plan is replayed
_SHARE_TO_TIDY = 0.05
_LEAST_TO_TIDY = 6  # of the time limit, and seconds, to undo reroutes
Loop = Callable[[RunState, Dispatcher], None]


def run_in_rounds(loop: Loop, state: RunState, workers: Dispatcher) -> None:
    settings = state.settings
    whole = state.clock.limit
    shares = [*_ROUNDS] if state.instance.must_cover else []
    while True:
        share = shares.pop(0) if shares else 1
        state.clock.limit = share * whole
        state.iteration_limit = math.ceil(share * (settings.iterations or 0)) or math.inf
        loop(state, workers)
        state.clock.limit = whole
        workers.drop_work()
        if share == 1 and not state.plan and state.nearest:
            raise limit_error(state.instance, state.nearest, state.is_proven_impossible)
        if not make_storable(state, max(_LEAST_TO_TIDY, whole * _SHARE_TO_TIDY)):
            if share == 1 or state.gap_is_met():
                return
            shares = []
            continue
        if share == 1 and state.plan and state.clock.left <= 0:
            return
        workers.actors.renew(state.instance)


def make_storable(state: RunState, seconds: float = math.inf) -> bool:
    """Undo needless reroutes, and widen fitted bands. Tell whether they had to be widened."""
    has_widened = False
    may_save = not state.algorithm.keeps_own_cost
    while state.plan:
        began = time.monotonic()
        limits = replace(THOROUGHLY, seconds=seconds / 2)
        if state.instance.limits:
            plan = scheduled(state.instance, evaluate(state.instance, state.plan.routing), limits)
            state.record_plan(plan, "schedule")
        with signals.interruptible():
            tidied = without_needless_reroutes(state.instance, state.plan, may_save, seconds)
        state.record_tidied(tidied)
        if time.monotonic() - began > seconds:
            state.say("There was no time to try every reroute, so the plan may have needless ones.")
        if (wider := widened(state.instance, state.plan)) is state.instance:
            break
        plan = scheduled(wider, evaluate(wider, state.plan.routing), limits)
        cheapest = scheduled_baseline(wider)
        plan = cheapest if cheapest.beats(plan) else plan
        has_widened = True
        state.start_over(wider, plan if plan.is_robust else None)
    return has_widened
