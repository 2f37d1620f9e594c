"""One job: settings -> instance -> solve -> run folder."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from rich.console import Console

from robnd import signals
from robnd.algorithms.driver import Surroundings, drive
from robnd.commands.jobs import Job
from robnd.errors import RobndError
from robnd.formats.source import read_network
from robnd.problem.instance import build_instance
from robnd.problem.network import Network
from robnd.problem.scenario import Scenario
from robnd.results import folder
from robnd.results.history import History
from robnd.results.progress import ProgressDisplay
from robnd.results.recorder import Recorder
from robnd.results.restore import refuse_changed_instance, restored, stored_network
from robnd.results.result import Result, load_result
from robnd.results.wording import summary_lines
from robnd.runtime.connect import Connection

Deliver = Callable[[Path], None]  # is told of each folder when its run has ended


def run_single(job: Job, deliver: Deliver) -> int:
    config = job.config
    with Connection([config.runtime]) as connection:
        try:
            result = run_job(job, connection, may_exist=False, live=True)
        finally:
            deliver(job.folder)
        print(*summary_lines(result.summary, job.folder), sep="\n")
        signals.hurry()
    return 0


def run_job(job: Job, connection: Connection, *, may_exist: bool, live: bool) -> Result:
    """With `may_exist`, a run in the job's folder is this job's, and gets the rest of its time."""
    config = job.config
    with folder.claimed(job.folder):
        if not may_exist:
            folder.refuse_taken(job.folder)
        own = load_result(job.folder) if folder.holds_run(job.folder) else None
        earlier = own or (load_result(job.input(config.resume)) if config.resume else None)
        instance = build_instance(_network(job, earlier), config.scenario)
        recorder = Recorder(instance, config.settings, config.model_dump(mode="json"))
        if own and own.summary["status"] == "completed":
            refuse_changed_instance(own, recorder)
            return own
        history = restored(earlier, recorder) if earlier else History()
        if live:
            print(f"{instance!r}. {instance.network.remark}".rstrip(), file=sys.stderr)
        with ProgressDisplay(Console(stderr=True, quiet=not live)) as display:
            around = Surroundings(connection, display, lambda result: _store(result, job.folder))
            return drive(recorder, history if own else history.on_a_fresh_clock(), around)


def _network(job: Job, earlier: Result | None) -> Network:
    """A run folder stands alone, so it can take the place of a file that has gone."""
    config, settings = job.config, earlier.settings if earlier else {}
    path = job.input(config.instance.path) if config.instance.path else None
    asked = config.model_dump(mode="json", include={"instance", *Scenario.model_fields})
    if earlier and asked.items() <= settings.items() and not (path and path.exists()):
        return stored_network(earlier)
    return read_network(config.instance.model_copy(update={"path": path and str(path)}))


def _store(result: Result, path: Path) -> None:
    try:
        folder.write(path, result.tables, result.settings)
    except OSError as error:
        if result.summary["status"] == "running":
            raise
        problem = f"Cannot write to {path} ({error.strerror})."
        try:
            result.save(spare := tempfile.mkdtemp(prefix="robnd-"))
        except OSError:
            raise RobndError(f"{problem} Resume from its last checkpoint.") from None
        raise RobndError(f"{problem} The run is stored in {spare} instead.") from None
