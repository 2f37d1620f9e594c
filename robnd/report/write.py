"""Draws the report that a folder should have. It loads matplotlib only then."""

import logging

from robnd.analysis.statistics.comparison import run_folders
from robnd.errors import InputError
from robnd.store.folder import holds_run
from robnd.store.locations import Location
from robnd.store.stored_run import StoredRun, read_run

_log = logging.getLogger("robnd")


def write_report(
    folder: Location, figures: str | None = None, run: StoredRun | None = None
) -> Location:
    """`run` is the one in that folder, if it is at hand."""
    try:
        if holds_run(folder):
            from robnd.report.pages.run_page import write_run_report

            return write_run_report(run or read_run(folder), folder, figures)
        from robnd.report.pages.sweep_page import write_sweep_report

        return write_sweep_report(run_folders([folder]), folder, figures)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}): copy it elsewhere."
        ) from None


def leave_report(folder: Location, run: StoredRun | None = None) -> Location | None:
    """The plan is stored already, so a failure here only gets a warning."""
    try:
        return write_report(folder, run=run)
    except Exception as error:
        _log.warning(f"No report was drawn ({error}). Try: robnd report {folder}")
        return None
