"""What was guessed, dropped or converted in the input. Each is logged, and kept with the run."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_log = logging.getLogger("robnd")
_kept: ContextVar[tuple[list[str], bool] | None] = ContextVar("notices", default=None)


def note(text: str) -> None:
    _say(logging.INFO, text)


def warn(text: str) -> None:
    _say(logging.WARNING, text)


@contextmanager
def collected(quiet: bool = False) -> Iterator[list[str]]:
    lines: list[str] = []
    _, is_quiet_already = _kept.get() or ([], False)
    token = _kept.set((lines, quiet or is_quiet_already))
    try:
        yield lines
    finally:
        _kept.reset(token)


def _say(level: int, text: str) -> None:
    lines, quiet = _kept.get() or ([], False)
    lines.append(text.encode(errors="replace").decode())  # a path may be any bytes
    if not quiet:
        _log.log(level, text)
