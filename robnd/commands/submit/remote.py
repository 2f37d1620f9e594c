"""The cluster's side of `robnd submit`. It runs in the folder that was sent."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from robnd import signals
from robnd.commands.job.execution import run_single
from robnd.commands.job.job import Job
from robnd.commands.submit import archive, transfer
from robnd.commands.sweep.execution import Sweep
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
        jobs = [Job(_here(j["values"]), out / j["folder"], j["inputs"]) for j in request["jobs"]]

        def deliver(path: Path) -> None:
            transfer.send_folder(path, path.relative_to(out).as_posix())

        try:
            if request["is_sweep"]:
                status = Sweep(jobs, deliver).run()
            else:
                status = run_single(jobs[0], deliver)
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
