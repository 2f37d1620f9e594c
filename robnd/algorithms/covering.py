"""Runs an algorithm in rounds, and widens fitted bands until they cover the measured traffic.

A wider set only excludes plans, so the bound of an earlier round stays valid.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from robnd.algorithms.run import Run
from robnd.problem.fitting import widened
from robnd.problem.plan import cheapest_path_plan, evaluate, is_robust
from robnd.results.recorder import Recorder
from robnd.runtime.journal import Journal

_ROUNDS = 0.15, 0.3, 0.5  # the shares of the run after which the plan is replayed


def run_in_rounds(loop: Callable[[Run], None], run: Run, recorder: Recorder) -> None:
    settings, journal, whole = run.settings, run.journal, run.journal.clock.limit
    shares = [*_ROUNDS] if run.instance.measured is not None else []
    while True:
        share = shares.pop(0) if shares else 1
        journal.clock.limit = share * whole
        iterations = settings.iterations and math.ceil(share * settings.iterations)
        loop(replace(run, settings=settings.model_copy(update={"iterations": iterations})))
        journal.clock.limit = whole
        run.crew.drop_work()
        if not cover(journal, recorder):
            if share == 1 or run.gap_is_met():
                return
            shares = []
            continue
        if share == 1 and journal.history.best and journal.clock.left <= 0:
            return
        run = replace(run, instance=recorder.instance)
        run.crew.nest.renew(run.instance)


def cover(journal: Journal, recorder: Recorder) -> bool:
    """Widen the bands for the best plan, and price it anew. Tell whether that was needed."""
    best = journal.history.best
    if best is None or (wider := widened(recorder.instance, best.routing)) is recorder.instance:
        return False
    plan, cheapest = evaluate(wider, best.routing), cheapest_path_plan(wider)
    plan = cheapest if cheapest.beats(plan) else plan
    recorder.change_instance(wider, len(journal.history.ants))
    journal.start_over(plan if is_robust(wider, plan.cost) else None)
    return True
