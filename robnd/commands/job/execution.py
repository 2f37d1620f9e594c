"""One job: settings -> instance -> solve -> run folder."""

import logging
import shlex
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from rich.console import Console

from robnd import signals
from robnd.algorithms.by_name import new_run
from robnd.commands.job.config import Config
from robnd.commands.job.job import Job
from robnd.commands.job.progress import ProgressDisplay, with_progress_bar
from robnd.commands.job.storing import RunWriter
from robnd.engine.driver import drive
from robnd.engine.given_start import (
    given_plan,
    instance_for,
    leaves_candidates,
    start_from,
    take_start,
)
from robnd.engine.resuming import (
    finish_from,
    instance_to_resume,
    refuse_changed_instance,
    resume_from,
)
from robnd.errors import InputError, RobndError, TableError
from robnd.formats.loading import instance_of
from robnd.formats.source import read_network
from robnd.mip.scheduling import scheduled
from robnd.notices import collected, held_back, note
from robnd.problem.given.matching import GivenPlan
from robnd.problem.instance import Instance
from robnd.problem.scenario import FROM_THE_INPUT, Scenario
from robnd.report.summary import summary_lines
from robnd.runtime.connect import Connection
from robnd.store import folder
from robnd.store.locations import Location
from robnd.store.stored_instance import stored_instance
from robnd.store.stored_plans import StoredPlans
from robnd.store.stored_run import StoredRun, read_run

_log = logging.getLogger("robnd")
_MOST_NOTICES = 5
Deliver = Callable[[Path], None]  # is told of each folder when its run has ended


def run_single(
    job: Job, deliver: Deliver = lambda _: None, repeated: StoredRun | None = None
) -> StoredRun:
    """The instance and the start are those of the run that is `repeated`, if there is one."""
    writer = RunWriter(job)
    with Connection([job.config.runtime]) as connection, ExitStack() as claims:
        try:
            for place in filter(None, (job.folder, job.stored_folder)):
                claims.enter_context(folder.claimed(place))
                folder.refuse_taken(place)
            result = _search(job, connection, writer, None, repeated, live=True)
        except RobndError as error:
            if error.result:
                print(f"The best plan so far is stored in {writer.whole_copy}", file=sys.stderr)
            raise
        finally:
            claims.close()
            deliver(job.folder)
        print(*summary_lines(result, writer.whole_copy), sep="\n")
        signals.hurry()
        show_report(writer.leave_report())
    return result


def show_report(report: Location | None) -> None:
    if report:
        sys.stdout.flush()
        print(f"The report is {report}", file=sys.stderr)


def run_or_finish(job: Job, connection: Connection, writer: RunWriter, *, live: bool) -> StoredRun:
    """A run in the job's folder or storage is this job's, and gets the rest of its time."""
    with folder.claimed(job.folder):
        return _search(job, connection, writer, writer.furthest_run(), None, live=live)


def _search(
    job: Job,
    connection: Connection,
    writer: RunWriter,
    own: StoredRun | None,
    repeated: StoredRun | None,
    *,
    live: bool,
) -> StoredRun:
    config = job.config
    earlier = own or (read_run(job.resumed) if job.resumed else None)
    instance, given = (stored_instance(repeated), None) if repeated else _posed(job, earlier)
    if own and own.summary["status"] == "completed":
        refuse_changed_instance(own, instance)
        return own
    writer.drop_report()
    state = new_run(instance, config.settings, list(map(Path, job.code_folders)))
    state.resolved = config.model_dump(mode="json") | instance.scenario.model_dump(
        include=set(FROM_THE_INPUT)
    )
    state.show = display = ProgressDisplay(Console(stderr=True, quiet=not live))
    if own:
        finish_from(state, own)
    elif earlier:
        resume_from(state, earlier)
    if given:
        start_from(state, given)
    if repeated:
        for plan in StoredPlans(repeated, instance).lines("start"):
            take_start(state, scheduled(instance, plan))
    if live:
        print(introduction(instance), file=sys.stderr)
    with display:
        return drive(state, connection, writer.write)


def introduction(instance: Instance) -> str:
    """The default growth is steep, and must not go unnoticed."""
    text = f"{instance!r}."
    growth = instance.scenario.growth
    follows = [d.growth is None and d.later_volumes is None for d in instance.demands]
    if any(follows) and instance.scenario.periods > 1:
        who = "Demands" if all(follows) else "Demands without a forecast of their own"
        text += f" {who} change by {growth - 1:+.0%} per period (growth={growth:g})."
    return f"{text}\n{instance.network.remark}".rstrip()


def _posed(job: Job, earlier: StoredRun | None) -> tuple[Instance, GivenPlan | None]:
    """With the plan to start from, unless the earlier run has had it."""
    instance = instance_to_resume(_instance(job, earlier), earlier)
    config = job.config
    if not job.plan or (earlier and earlier.settings["plan"] == config.plan):
        return instance, None
    given = given_plan(instance, job.plan)
    is_open = "routing" in config.left_open and not instance.is_free
    if is_open and leaves_candidates(instance, given):
        note("The plan has other paths than the candidates, so the run has routing=free.")
        with collected(quiet=True):
            instance = _instance(replace(job, values=job.values | {"routing": "free"}), earlier)
    return instance_for(instance, given), given


def read_instance(job: Job) -> Instance:
    """It prints only a few lines on how the input was read, and none before an error."""
    with held_back() as held:
        try:
            network = read_network(job.source)
        except TableError as error:
            raise InputError(f"{error} `{_inspect_command(job)}` lists all faults.") from None
    shown = sorted(held, key=lambda notice: -notice[0])[: _MOST_NOTICES - 1]
    for level, text in shown if len(held) > _MOST_NOTICES else held:
        _log.log(level, text)
    if len(held) > _MOST_NOTICES:
        _log.log(
            sorted(level for level, _ in held)[-_MOST_NOTICES],
            f"`{_inspect_command(job)}` and the report have {len(held) - len(shown)} more notes "
            "on how the input was read.",
        )
    return instance_of(network, job.config.scenario, job.input, with_progress_bar)


def _inspect_command(job: Job) -> str:
    source = job.config.instance
    mapping = ["--mapping", source.mapping_file] if source.mapping_file else []
    return shlex.join(["robnd", "inspect", source.path or "", *mapping])


def _instance(job: Job, earlier: StoredRun | None) -> Instance:
    """A run folder stands alone, so it can take the place of files that have gone."""
    config = job.config
    settings = Config(**earlier.settings).model_dump(mode="json") if earlier else {}
    asked = config.model_dump(
        mode="json", include={"instance", *Scenario.model_fields} - config.left_open
    )
    files = list(map(job.input, config.instance_paths))
    must_read = config.uncertainty.name == "fitted" or (files and all(map(Path.exists, files)))
    if earlier and asked.items() <= settings.items() and not must_read:
        return stored_instance(earlier)
    is_freed = earlier and (asked | {"routing": "candidates"}).items() <= settings.items()
    if earlier and is_freed and files and not must_read:
        if earlier.summary["format_version"] < 2:
            raise InputError(f"routing=free needs this run's input, {files[0]}: put it back.")
        return stored_instance(earlier, routing="free")
    return read_instance(job)
