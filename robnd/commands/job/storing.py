"""Writes a job's run to its folder, and to its storage if it has one."""

import logging
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from robnd.commands.job.job import Job
from robnd.errors import RobndError
from robnd.report.write import leave_report
from robnd.store import folder
from robnd.store.locations import Location, StorageError, exists
from robnd.store.stored_run import StoredRun, read_run

_log = logging.getLogger("robnd")
_REPORT = "report.html"


class RunWriter:
    """Storage that fails costs a warning, as the local folder has all."""

    def __init__(self, job: Job) -> None:
        self._local = job.folder
        self._stored = job.stored_folder
        self._has_failed = False
        self._upload: threading.Thread | None = None  # of a checkpoint
        self._written: StoredRun | None = None  # the last in the local folder

    @property
    def whole_copy(self) -> Location:
        """The place to name to the user."""
        return self._stored if self._stored and not self._has_failed else self._local

    def furthest_run(self) -> StoredRun | None:
        """Of those in both places. If it is completed, the other place gets it too."""
        runs: dict[Location, StoredRun] = {}
        if folder.holds_run(self._local):
            runs[self._local] = read_run(self._local)
        try:
            if self._stored and folder.holds_run(self._stored):
                runs[self._stored] = read_run(self._stored)
        except StorageError as error:  # it may hold a better run, which must not be written over
            _log.warning(
                f"Cannot read {self._stored} ({error.strerror}). This run is kept in {self._local}."
            )
            self._stored = None
        run = max(runs.values(), key=_progress, default=None)
        if run and _progress(run)[0]:
            behind = {place for place, own in runs.items() if _progress(own) < _progress(run)}
            if self._local in behind or self._local not in runs:
                self._write_local(run)
            if self._stored in behind or self._stored not in runs:
                self._write_stored(run)
        return run

    def drop_report(self) -> None:
        """That of an unfinished run."""
        (self._local / _REPORT).unlink(missing_ok=True)
        with suppress(OSError):
            if self._stored:
                (self._stored / _REPORT).unlink(missing_ok=True)

    def write(self, run: StoredRun) -> None:
        """Slow storage holds up no local write: a checkpoint is skipped while another goes up."""
        try:
            self._write_local(run)
        finally:
            if run.summary["status"] != "running":
                if self._upload:
                    self._upload.join()
                self._write_stored(run)
            elif self._stored and not (self._upload and self._upload.is_alive()):
                self._upload = threading.Thread(target=self._write_stored, args=[run], daemon=True)
                self._upload.start()

    def leave_report(self) -> Location | None:
        """Draw it unless it is there."""
        report = self._local / _REPORT
        if not (report.exists() or leave_report(self._local, self._written)):
            return None
        with suppress(OSError):
            if self._stored and not (self._has_failed or exists(self._stored / _REPORT)):
                (self._stored / _REPORT).write_bytes(report.read_bytes())
        return report

    def _write_local(self, run: StoredRun) -> None:
        try:
            folder.write(self._local, run.tables, run.settings)
            self._written = run
        except OSError as error:
            if run.summary["status"] == "running":
                raise
            problem = f"Cannot write to {self._local} ({error.strerror})."
            try:
                run.write(spare := Path(tempfile.mkdtemp(prefix="robnd-")))
            except OSError:
                raise RobndError(f"{problem} Resume from its last checkpoint.") from None
            raise RobndError(f"{problem} The run is stored in {spare} instead.") from None

    def _write_stored(self, run: StoredRun) -> None:
        if not self._stored:
            return
        try:
            self._stored.mkdir(parents=True, exist_ok=True)
            folder.write(self._stored, run.tables, run.settings)
            self._has_failed = False
        except OSError as error:
            problem = f"Cannot write to {self._stored} ({error.strerror})."
            if run.summary["status"] != "running":
                _log.warning(f"{problem} The run is kept in {self._local}.")
            elif not self._has_failed:
                _log.warning(f"{problem} The run goes on, and tries again at each checkpoint.")
            self._has_failed = True


def _progress(run: StoredRun) -> tuple[bool, float]:
    return run.summary["status"] == "completed", run.summary["seconds"]
