"""The jobs that `robnd run` would make of some words, for the tools that run them otherwise."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from robnd.commands.job.job import Request


def composed(overrides: Sequence[str], out: Path | None) -> Request:
    """That command words any error in them itself."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "jobs.json")
        words = sys.executable, "-m", "robnd.run", "--jobs-to", file, out or "", *overrides
        status = subprocess.run(words, check=False).returncode
        if status or not file.exists():
            raise SystemExit(status)
        return Request.read(file)
