"""Draws the report that a folder should have. It loads matplotlib only then."""

import logging
from pathlib import Path

from robnd.errors import InputError
from robnd.results.compare import run_folders
from robnd.results.folder import holds_run
from robnd.results.result import load_result

_log = logging.getLogger("robnd")


def write_report(folder: Path, figures: str | None = None) -> Path:
    from robnd.results.report.run_report import write_run_report
    from robnd.results.report.sweep_report import write_sweep_report

    try:
        if holds_run(folder):
            return write_run_report(load_result(folder), folder, figures)
        return write_sweep_report(run_folders([folder]), folder, figures)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}): copy it elsewhere."
        ) from None


def leave_report(folder: Path) -> Path | None:
    """The plan is stored already, so a failure here only gets a warning."""
    try:
        return write_report(folder)
    except Exception as error:
        _log.warning(f"No report was drawn ({error}). Try: robnd report {folder}")
        return None
