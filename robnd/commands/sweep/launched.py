"""A sweep whose jobs a Hydra launcher, such as joblib or submitit, runs in other processes."""

import json
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from robnd import signals
from robnd.commands.job.job import Job
from robnd.commands.sweep.running import Outcome, Sweep
from robnd.errors import RobndError
from robnd.runtime.connect import Connection

Launch = Callable[[Callable[[int], None]], None]  # has a function called with each job's number


class LaunchedSweep(Sweep):
    """Outcomes come back as files, so that they outlast a launcher that fails."""

    def __init__(self, jobs: list[Job], folder: Path) -> None:
        super().__init__(jobs)
        self._folder = folder

    def run_with(self, launch: Launch) -> int:
        missing = Outcome()
        with tempfile.TemporaryDirectory(
            prefix=".outcomes-", dir=self._folder, ignore_cleanup_errors=True
        ) as name:
            try:
                launch(partial(self._run_there, Path(name)))
            except KeyboardInterrupt:
                pass
            except Exception as error:
                reason = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".:")
                text = f"The launcher has failed ({reason}): start the sweep again to go on."
                missing = Outcome("failed", error=RobndError(text))
            _end_joblib_workers()
            self._outcomes = [_read(Path(name, str(n))) or missing for n in range(len(self._jobs))]
        with signals.shielded():
            self._print_table()
        signals.hurry()
        return self._exit_status()

    def _run_there(self, outcomes: Path, number: int) -> None:
        job = self._jobs[number]
        with Connection([job.config.runtime] if job.is_valid else []) as connection:
            self._run_job(number, connection, live=False)
        *figures, error = self._outcomes[number]
        with suppress(OSError):  # the process that waited for it may have been stopped
            text = json.dumps([figures, error and [str(error), error.exit_status]])
            (outcomes / str(number)).write_text(text, encoding="utf-8")


def _end_joblib_workers() -> None:
    """They idle on, and their threads would make a failed sweep exit without tidying up."""
    if loky := sys.modules.get("joblib.externals.loky"):
        loky.get_reusable_executor(reuse=True).shutdown()


def _read(file: Path) -> Outcome | None:
    try:
        figures, failure = json.loads(file.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    if not failure:
        return Outcome(*figures)
    error = RobndError(failure[0])
    error.exit_status = failure[1]
    return Outcome("failed", error=error)
