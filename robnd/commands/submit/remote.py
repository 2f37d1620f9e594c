"""The cluster's side of `robnd submit`. It runs in the folder that was sent."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from robnd import signals
from robnd.commands.job.execution import run_single
from robnd.commands.job.job import Job, Request
from robnd.commands.submit import archive, transfer
from robnd.commands.sweep.folders import sweep_folders
from robnd.commands.sweep.running import Sweep
from robnd.commands.terminal import run_command
from robnd.errors import RobndError


def main() -> int:
    status = 1
    with tempfile.TemporaryDirectory(prefix="robnd-") as scratch:
        sent = Path(scratch, "sent")
        archive.unpack(Path(), sent)  # Ray may delete its own copy at any time
        os.chdir(sent)
        request = json.loads(Path("request.json").read_text(encoding="utf-8"))
        out = sent / "runs"
        jobs = [
            Job(_here(job["values"]), out / job["folder"], job["inputs"], job["code"], job["name"])
            for job in request["jobs"]
        ]

        def deliver(path: Path) -> None:
            transfer.send_folder(path, path.relative_to(out).as_posix())

        try:
            if not request["is_sweep"]:
                run_single(jobs[0], deliver)
                status = 0
            elif storage := Request(jobs, out).storage:  # which knows what is finished
                with sweep_folders(jobs, out, storage) as jobs:
                    status = Sweep(jobs, deliver).run()
            else:
                status = Sweep(jobs, deliver).run()
        except RobndError as error:
            status = error.exit_status
            raise
        finally:
            transfer.send(status=signals.exit_status() or status)
    return status


def _here(values: dict[str, Any]) -> dict[str, Any]:
    if values["runtime"]["name"] == "inline":
        return values
    return values | {"runtime": values["runtime"] | {"name": "cluster", "address": None}}


if __name__ == "__main__":
    run_command(main)
