"""What the searches are compared with. Both state the relaxation as a bound, if no better."""

from robnd.algorithms.run import Run
from robnd.exact.bounds import WholeMip
from robnd.exact.program import Effort


def run_cheapest_path(run: Run) -> None:
    run.begin()
    run.relax()


def run_mip(run: Run) -> None:
    run_cheapest_path(run)
    journal, settings = run.journal, run.settings
    journal.enter("MIP")
    gap = max(settings.target_gap, Effort.gap)
    finding = run.crew.run(lambda: WholeMip(Effort(journal.clock.left, gap=gap), settings.solver))
    journal.record_bound(finding.bound, finding.source)
