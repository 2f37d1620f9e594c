"""Run folders as lines of a job's log: the only thing that Ray's Jobs API brings back."""

import base64
import io
import json
import os
import sys
import tempfile
import threading
import zipfile
from pathlib import Path
from typing import Any

from robnd.errors import InputError, RobndError
from robnd.report.write import leave_report
from robnd.store import folder
from robnd.store.stored_run import read_run

_MARK = "robnd-data "
_LINE = 60_000
_sending = threading.Lock()


def send_folder(path: Path, name: str) -> None:
    if not folder.holds_run(path):
        return
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in path.iterdir():
            archive.write(file, file.name)
    text = base64.b64encode(packed.getvalue()).decode()
    with _sending:
        for first in range(0, len(text), _LINE):
            send(part=text[first : first + _LINE])
        send(folder=name)


def send(**message: Any) -> None:
    """In one write, so that the lines of other threads cannot cut in."""
    os.write(1, f"{_MARK}{json.dumps(message)}\n".encode())


class Receiver:
    """Stores the folders in a log under `out`, and prints the rest."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self._open_line = ""
        self._parts: list[str] = []
        self.status: int | None = None  # the job's exit status, if it got that far
        self.folders: list[Path] = []

    def take(self, piece: str) -> None:
        *lines, self._open_line = (self._open_line + piece).split("\n")
        for line in lines:
            text, mark, message = line.partition(_MARK)
            try:
                self._open(**json.loads(message))
            except (TypeError, ValueError):
                text += mark + message
            if text and "job_manager.py" not in text and not text.startswith("Running entrypoint"):
                print(text, file=sys.stderr)

    def _open(self, part: str = "", folder: str | None = None, status: int | None = None) -> None:
        self._parts.append(part)
        if folder is not None:
            parts = self._parts
            self._parts = []
            self._store(base64.b64decode("".join(parts)), self._out / folder)
        if status is not None:
            self.status = status

    def _store(self, packed: bytes, path: Path) -> None:
        if not path.resolve().is_relative_to(self._out.resolve()):
            raise RobndError(f"The job has sent {path}, which is outside {self._out}.")
        with tempfile.TemporaryDirectory() as scratch:
            try:
                zipfile.ZipFile(io.BytesIO(packed)).extractall(scratch)
            except zipfile.BadZipFile:
                raise RobndError(f"{path.name} has arrived damaged: fetch it again.") from None
            result = read_run(scratch)
        with folder.claimed(path):
            there = folder.read_head(path)[0].to_pylist()[0] if folder.holds_run(path) else None
            if there != result.summary:
                if there and (there["status"] == "completed" or there["cost"] < result.cost):
                    raise InputError(f"{path} holds another run: fetch again with another --out.")
                folder.write(path, result.tables, result.settings)
        leave_report(path)
        self.folders.append(path)
