"""Keeps a second run out of a folder, in a way that a killed run does not outlast."""

import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import psutil


class Taken(Exception):
    """A run that is alive has the folder."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Raises `OSError` if the folder cannot be written."""
    file = folder / ".lock"
    with (_system_lock if _has_locks(folder) else _signed_file)(file):
        try:
            yield
        finally:
            with suppress(OSError):
                file.unlink()


def _has_locks(folder: Path) -> bool:
    """Some network disks have none. filelock then fails, or leaves a file that blocks for good."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


@contextmanager
def _system_lock(file: Path) -> Iterator[None]:
    lock = filelock.FileLock(file, blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise Taken from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _signed_file(file: Path) -> Iterator[None]:
    """The file names its process. One on another machine cannot be seen, and counts as ended."""
    with suppress(OSError, ValueError, psutil.Error):
        signature = file.read_text(encoding="utf-8")
        owner = psutil.Process(int(signature.partition(" ")[0]))
        if signature == _signature(owner) and owner.status() != psutil.STATUS_ZOMBIE:
            raise Taken
    file.write_text(_signature(psutil.Process()), encoding="utf-8")
    yield


def _signature(process: psutil.Process) -> str:
    return f"{process.pid} {process.create_time()} {socket.gethostname()}"
