"""One job: settings -> instance -> solve -> run folder."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from rich.console import Console

from robnd import signals
from robnd.algorithms.by_name import algorithm_of
from robnd.analysis.summary import summary_lines
from robnd.commands.job.config import Config
from robnd.commands.job.job import Job
from robnd.commands.job.progress import ProgressDisplay, with_progress_bar
from robnd.engine.driver import drive
from robnd.engine.resume.restore import (
    finish_from,
    instance_to_resume,
    refuse_changed_instance,
    resume_from,
)
from robnd.engine.state import RunState
from robnd.errors import InputError, RobndError
from robnd.formats.loading import instance_of
from robnd.formats.source import read_network
from robnd.problem.instance import Instance
from robnd.problem.scenario import Scenario
from robnd.report.write import leave_report
from robnd.runtime.connect import Connection
from robnd.store import folder
from robnd.store.stored_instance import stored_instance
from robnd.store.stored_run import StoredRun, read_run

Deliver = Callable[[Path], None]  # is told of each folder when its run has ended


def run_single(job: Job, deliver: Deliver = lambda _: None) -> int:
    with Connection([job.config.runtime]) as connection:
        try:
            result = run_job(job, connection, may_exist=False, live=True)
        finally:
            deliver(job.folder)
        print(*summary_lines(result, job.folder), sep="\n")
        signals.hurry()
        show_report(job.folder)
    return 0


def show_report(path: Path) -> None:
    if report := leave_report(path):
        sys.stdout.flush()
        print(f"The report is {report}", file=sys.stderr)


def run_job(job: Job, connection: Connection, *, may_exist: bool, live: bool) -> StoredRun:
    """With `may_exist`, a run in the job's folder is this job's, and gets the rest of its time."""
    config = job.config
    with folder.claimed(job.folder):
        if not may_exist:
            folder.refuse_taken(job.folder)
        own = read_run(job.folder) if folder.holds_run(job.folder) else None
        earlier = own or (read_run(job.input(config.resume)) if config.resume else None)
        instance = instance_to_resume(_instance(job, earlier), earlier)
        if own and own.summary["status"] == "completed":
            refuse_changed_instance(own, instance)
            return own
        (job.folder / "report.html").unlink(missing_ok=True)  # of an unfinished run
        display = ProgressDisplay(Console(stderr=True, quiet=not live))
        resolved = config.model_dump(mode="json") | {"periods": instance.scenario.periods}
        state = RunState(instance, config.settings, algorithm_of(config), resolved, display)
        if earlier:
            (finish_from if own else resume_from)(state, earlier)
        if live:
            print(_introduction(instance), file=sys.stderr)
        with display:
            return drive(state, connection, lambda result: _store(result, job.folder))


def _introduction(instance: Instance) -> str:
    """The default growth is steep, and must not go unnoticed."""
    text, growth = f"{instance!r}.", instance.scenario.growth
    follows = [d.growth is None and d.later_volumes is None for d in instance.demands]
    if any(follows) and instance.scenario.periods > 1:
        who = "Demands" if all(follows) else "Demands without a forecast of their own"
        text += f" {who} change by {growth - 1:+.0%} per period (growth={growth:g})."
    return f"{text}\n{instance.network.remark}".rstrip()


def _instance(job: Job, earlier: StoredRun | None) -> Instance:
    """A run folder stands alone, so it can take the place of files that have gone."""
    config = job.config
    settings = Config(**earlier.settings).model_dump(mode="json") if earlier else {}
    asked = config.model_dump(mode="json", include={"instance", *Scenario.model_fields})
    if not config.has_periods:
        del asked["periods"]
    files = [job.input(typed) for typed in config.input_paths if typed != config.resume]
    must_read = config.uncertainty.name == "fitted" or (files and all(map(Path.exists, files)))
    if earlier and asked.items() <= settings.items() and not must_read:
        return stored_instance(earlier)
    is_freed = earlier and (asked | {"routing": "candidates"}).items() <= settings.items()
    if earlier and is_freed and files and not must_read:
        if earlier.summary["format_version"] < 2:
            raise InputError(f"routing=free needs this run's input, {files[0]}: put it back.")
        return stored_instance(earlier, routing="free")
    return instance_of(read_network(job.source), config.scenario, job.input, with_progress_bar)


def _store(result: StoredRun, path: Path) -> None:
    try:
        folder.write(path, result.tables, result.settings)
    except OSError as error:
        if result.summary["status"] == "running":
            raise
        problem = f"Cannot write to {path} ({error.strerror})."
        try:
            result.write(spare := Path(tempfile.mkdtemp(prefix="robnd-")))
        except OSError:
            raise RobndError(f"{problem} Resume from its last checkpoint.") from None
        raise RobndError(f"{problem} The run is stored in {spare} instead.") from None
