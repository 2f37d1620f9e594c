"""`robnd submit`."""

import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from robnd.commands.job.job import Request
from robnd.commands.submit.submission import Submission
from robnd.errors import InputError


def main(arguments: Namespace) -> int:
    if arguments.fetch:
        if arguments.overrides or arguments.detach:
            raise InputError("--fetch takes no overrides and no --detach: leave them out.")
        out = arguments.out or Path("outputs", Path(arguments.fetch).name)
        return Submission(arguments.address, arguments.fetch, out.resolve()).fetch()

    request = _composed(arguments.overrides, arguments.out)
    submission = Submission(arguments.address, None, request.sweep or request.jobs[0].folder)
    is_sent = submission.send(request, arguments.python)
    return submission.fetch() if is_sent and not arguments.detach else 0


def _composed(overrides: list[str], out: Path | None) -> Request:
    """The jobs that `robnd run` makes of these words. It words any error in them itself."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "jobs.json")
        words = sys.executable, "-m", "robnd.run", "--jobs-to", file, out or "", *overrides
        status = subprocess.run(words, check=False).returncode
        if status or not file.exists():
            raise SystemExit(status)
        return Request.read(file)
