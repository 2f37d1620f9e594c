"""What was guessed, dropped or converted in the input. Each is logged, and kept with the run."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import TracebackType

from robnd.errors import InputError

_log = logging.getLogger("robnd")
_kept: ContextVar[tuple[list[str], bool] | None] = ContextVar("notices", default=None)
_held: ContextVar[list[tuple[int, str]] | None] = ContextVar("held notices", default=None)
_faults: ContextVar[list[str] | None] = ContextVar("faults", default=None)


def note(text: str) -> None:
    _say(logging.INFO, text)


def warn(text: str) -> None:
    _say(logging.WARNING, text)


def listed(items: Sequence[str], last_joint: str = "and") -> str:
    """As in a sentence."""
    return f" {last_joint} ".join([", ".join(items[:-1]), items[-1]] if items[1:] else items)


def first_few(items: Sequence[str], most: int = 5) -> str:
    """As in a sentence, with the number of the others."""
    others = [f"{len(items) - most:,} more"] if items[most:] else []
    return listed([*items[:most], *others])


@contextmanager
def collected(quiet: bool = False) -> Iterator[list[str]]:
    lines: list[str] = []
    _, is_quiet_already = _kept.get() or ([], False)
    token = _kept.set((lines, quiet or is_quiet_already))
    try:
        yield lines
    finally:
        _kept.reset(token)


@contextmanager
def held_back() -> Iterator[list[tuple[int, str]]]:
    """Those that would be logged, each with its level."""
    token = _held.set(held := list[tuple[int, str]]())
    try:
        yield held
    finally:
        _held.reset(token)


@contextmanager
def all_faults() -> Iterator[list[str]]:
    """Within the block, a fault of the input ends only the `tolerated` step that has met it."""
    token = _faults.set(faults := list[str]())
    try:
        with tolerated():
            yield faults
    finally:
        _faults.reset(token)


def has_faults() -> bool:
    """Whether one has been tolerated so far."""
    return bool(_faults.get())


class tolerated:
    """A step without which the input can be read on, if `all_faults` are asked for."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> bool:
        if not isinstance(error, InputError) or (faults := _faults.get()) is None:
            return False
        faults.append(str(error))
        return True


def _say(level: int, text: str) -> None:
    lines, quiet = _kept.get() or ([], False)
    lines.append(text.encode(errors="replace").decode())  # a path may be any bytes
    if (held := _held.get()) is not None and not quiet:
        held.append((level, text))
    elif not quiet:
        _log.log(level, text)
