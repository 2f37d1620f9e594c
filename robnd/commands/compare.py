"""`robnd compare`."""

import logging
from argparse import Namespace
from collections.abc import Sequence

from robnd.amounts import counted
from robnd.analysis.statistics.comparison import comparison, run_folders, traces_of
from robnd.analysis.statistics.time_limit import within_time_limit
from robnd.errors import InputError
from robnd.export.table_files import write_table
from robnd.report.text_tables import as_text
from robnd.report.words.comparisons import late_plans_in_words
from robnd.store.stored_run import StoredRun

_log = logging.getLogger("robnd")


def main(arguments: Namespace) -> int:
    if not (arguments.target is None or 0 <= arguments.target < 1):
        raise InputError("--target is a share of the best known cost, such as 0.01 for 1%.")
    runs = list(map(within_time_limit, traces_of(run_folders(arguments.folders)).values()))
    table = comparison(runs)
    for path in arguments.out:
        write_table(table, path)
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
    return 0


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
    for caption, table in study_tables(study).values():
        if len(table):
            print(f"\n{caption}\n\n{as_text(table)}")
    if arguments.stats_out:
        write_study(study, arguments.stats_out)
        print(f"\nThe tables and figures are in {arguments.stats_out}")
