"""Sends jobs and their input files to a cluster, and fetches their folders."""

import json
import shlex
import shutil
import sys
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any

from robnd.commands.job.job import Job, Request
from robnd.commands.submit import archive
from robnd.commands.submit.transfer import Receiver
from robnd.commands.sweep.folders import with_folders
from robnd.errors import InputError, RobndError
from robnd.report.write import leave_report
from robnd.runtime.jobs_api import JobsApi
from robnd.store import folder


class Submission:
    def __init__(self, address: str, name: str | None, out: Path) -> None:
        self._address = address
        self._out = out
        self._name = name or f"robnd-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}"
        with folder.claimed(out):
            self._api = JobsApi(address)

    @property
    def how_to_fetch(self) -> str:
        words = "--address", self._address, "--fetch", self._name, "--out", str(self._out)
        return f"To fetch its results: robnd submit {shlex.join(words)}"

    def send(self, request: Request, python: str) -> bool:
        """Tell whether there was anything to send."""
        jobs = request.jobs
        if not request.sweep:
            folder.refuse_taken(jobs[0].folder)
        elif not request.storage:  # or the cluster looks there
            jobs = [job for job in with_folders(jobs, request.sweep) if not _is_finished(job)]
        if not jobs:
            print(f"Every job is finished already, in {self._out}.")
            return False
        with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryDirectory() as upload:
            entries = [_packed(job, self._out, Path(scratch)) for job in jobs]
            listed = {"jobs": entries, "is_sweep": bool(request.sweep)}
            Path(scratch, "request.json").write_text(json.dumps(listed), encoding="utf-8")
            command = shlex.join([python, "-m", "robnd.commands.submit.remote"])
            archive.pack(Path(scratch), Path(upload))
            self._api.submit(self._name, command, Path(upload))
        print(f"Submitted {self._name}. {self.how_to_fetch}", flush=True)
        return True

    def fetch(self) -> int:
        receiver = Receiver(self._out)
        try:
            ending = self._api.follow(self._name, receiver.take)
        except KeyboardInterrupt:
            print(f"The job goes on. {self.how_to_fetch}", file=sys.stderr)
            raise
        if receiver.folders and not folder.holds_run(self._out):
            leave_report(self._out)
        print(f"Run folders fetched into {self._out}: {len(receiver.folders)}")
        if receiver.status is None:
            reason = ending.partition(", last available")[0].splitlines()[0]
            raise RobndError(
                f"The job has ended early ({reason}). If it has not started, "
                "install robnd on every node, and name its interpreter with --python."
            )
        return receiver.status


def _is_finished(job: Job) -> bool:
    summary = folder.read_head(job.folder)[0] if folder.holds_run(job.folder) else None
    return summary is not None and summary["status"][0].as_py() == "completed"


def _packed(job: Job, out: Path, scratch: Path) -> dict[str, Any]:
    """Copy the job's input files. Its settings keep their paths, which the cluster maps."""
    if not job.folder.is_relative_to(out):
        raise InputError(f"{job.folder} is outside {out}: change hydra.sweep.subdir.")
    inputs = {}
    for typed in job.config.input_paths if job.is_valid else []:
        source = Path(typed).expanduser()
        own_folder = uuid.uuid5(uuid.NAMESPACE_URL, typed).hex  # two inputs may share a name
        copy = scratch / "inputs" / own_folder / source.resolve().name
        if not source.exists() and not (job.config.resume or folder.holds_run(job.folder)):
            raise InputError(f"Cannot send {source}, as it does not exist: check the path.")
        if source.exists() and not copy.exists():
            _copy(source, copy, is_network=typed == job.config.instance.path)
        inputs[typed] = copy.relative_to(scratch).as_posix()
    name = job.folder.relative_to(out).as_posix()
    if folder.holds_run(job.folder):
        shutil.copytree(job.folder, scratch / "runs" / name)
    code = []
    for files in (part.source for part in (job.parts if job.is_valid else ())):
        if files and not files.is_installed:
            code.append(f"code/{uuid.uuid5(uuid.NAMESPACE_URL, files.folder.as_uri()).hex}")
            files.write(scratch / code[-1])
    found = {"values": job.values, "folder": name, "inputs": inputs}
    return found | {"code": code, "name": job.name or job.folder.name}


def _copy(source: Path, copy: Path, *, is_network: bool) -> None:
    def unread(parent: str, names: list[str]) -> list[str]:
        """A network's tables lie at the top of its folder, which may be a whole project."""
        folders = (name for name in names if Path(parent, name).is_dir())
        return [name for name in folders if is_network or name in (".git", ".venv")]

    copy.parent.mkdir(parents=True)
    try:
        if source.is_dir():
            shutil.copytree(source, copy, ignore=unread)
        else:
            shutil.copyfile(source, copy)
    except OSError as error:
        file = error.args[0][0][0] if isinstance(error.args[0], list) else source
        raise InputError(f"Cannot send {file}, as it cannot be read: mend or move it.") from None
