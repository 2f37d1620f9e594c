"""`robnd compare`."""

import logging
from argparse import Namespace
from collections.abc import Iterable, Sequence

from robnd.amounts import counted
from robnd.analysis.statistics.comparison import cheapest_cells, comparison, run_folders, traces_of
from robnd.analysis.statistics.time_limit import within_time_limit
from robnd.errors import InputError
from robnd.export.table_files import write_table
from robnd.report.text_tables import Captioned, as_text
from robnd.report.words.comparisons import late_plans_in_words
from robnd.store.stored_run import StoredRun

_log = logging.getLogger("robnd")


def main(arguments: Namespace) -> int:
    if not (arguments.target is None or 0 <= arguments.target < 1):
        raise InputError("--target is a share of the best known cost, such as 0.01 for 1%.")
    runs = list(map(within_time_limit, traces_of(run_folders(arguments.folders)).values()))
    table = comparison(runs)
    for path in arguments.out:
        write_table(table, path, bold=cheapest_cells(table))
    print(as_text(table))
    if late := late_plans_in_words(runs):
        _log.warning(late)
    if (
        arguments.stats
        or arguments.stats_out
        or arguments.best_known
        or arguments.target is not None
    ):
        _show_statistics(runs, arguments)
    else:
        print_papers_table(runs)
    return 0


def sets_paper_beside_mip(algorithms: Iterable[object]) -> bool:
    return {"paper", "mip"} <= set(algorithms)


def print_papers_table(runs: Sequence[StoredRun]) -> None:
    done = [run for run in map(within_time_limit, runs) if run.summary["status"] == "completed"]
    if sets_paper_beside_mip(run.summary["algorithm"] for run in done):
        from robnd.analysis.statistics.study import Study
        from robnd.report.words.papers_table import papers_table

        _print_tables(papers_table(Study(done)).values())


def _print_tables(tables: Iterable[Captioned]) -> None:
    for caption, table, _ in tables:
        if len(table):
            print(f"\n{caption}\n\n{as_text(table)}")


def _show_statistics(runs: Sequence[StoredRun], arguments: Namespace) -> None:
    from robnd.analysis.statistics.best_known import take_best_known
    from robnd.analysis.statistics.study import TARGET, Study
    from robnd.export.study_files import write_study
    from robnd.report.words.study_tables import study_tables

    study = Study(runs, TARGET if arguments.target is None else arguments.target)
    if study.left_out:
        _log.warning(
            f"The statistics leave out {counted(study.left_out, 'unfinished or late run')}."
        )
    if arguments.best_known:
        take_best_known(study, arguments.best_known)
    _print_tables(study_tables(study).values())
    if arguments.stats_out:
        write_study(study, arguments.stats_out)
        print(f"\nThe tables and figures are in {arguments.stats_out}")
