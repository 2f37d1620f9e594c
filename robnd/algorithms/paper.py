"""Algorithm 1 of D'Andreagiovanni, Krolikowski and Pulaj."""

from robnd.algorithms.run import Run
from robnd.exact.relaxation import Relaxation
from robnd.exact.rins import ModRins
from robnd.settings import rins_seconds


def run_paper(run: Run) -> None:
    rins, clock = run.settings.rins, run.journal.clock
    reserve = min(rins_seconds(run.settings), 0.9 * clock.left) if rins.enabled else 0

    if not run.instance.prices.size.all():
        run.begin()  # the paper's ants may never hit on a routing that fits the fixed links
    relaxation = run.relax()
    run.crew.nest.found(relaxation)

    run.journal.enter("ants")
    for iteration in run.iterations(reserve):
        run.crew.iterate(iteration)

    if rins.enabled and clock.left > 0 and run.journal.history.best and not run.gap_is_met():
        run.journal.enter("mod-RINS")
        run.crew.run(lambda: _mod_rins(run, relaxation))


def _mod_rins(run: Run, relaxation: Relaxation) -> ModRins:
    settings, journal = run.settings, run.journal
    seconds = min(rins_seconds(settings), journal.clock.left)
    return ModRins(journal.best, relaxation.shares, settings.rins.epsilon, seconds, settings.solver)
