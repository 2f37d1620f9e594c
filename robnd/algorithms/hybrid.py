"""Ants with local search, and beside them mod-RINS and the work on the bound."""

from robnd.algorithms.agenda import HybridAgenda
from robnd.algorithms.run import Run


def run_hybrid(run: Run) -> None:
    run.begin()
    relaxation = run.relax()
    run.crew.nest.found(relaxation)
    run.crew.agenda = HybridAgenda(run, relaxation)

    run.journal.enter("search")
    for iteration in run.iterations():
        run.crew.iterate(iteration, run.progress(iteration))
    if run.journal.clock.left <= 0:
        run.crew.wait_for_jobs()
