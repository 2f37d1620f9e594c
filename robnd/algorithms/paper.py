"""Algorithm 1 of D'Andreagiovanni, Krolikowski and Pulaj."""

from robnd.algorithms.run import Run
from robnd.exact.rins import ModRins


def run_paper(run: Run) -> None:
    rins, clock = run.settings.rins, run.journal.clock
    reserve = min(run.settings.rins_seconds, 0.9 * clock.limit) if rins.enabled else 0

    relaxation = run.relax()
    run.crew.tell_colony("found", relaxation.shares, relaxation.value)

    run.journal.enter("ants")
    for iteration in run.iterations(reserve):
        run.crew.iterate(iteration)

    if rins.enabled and clock.left > 0 and not run.gap_is_met():
        run.journal.enter("mod-RINS")
        seconds, solver = min(run.settings.rins_seconds, clock.left), run.settings.solver
        run.crew.run(ModRins(run.journal.best, relaxation.shares, rins.epsilon, seconds, solver))
