"""The failures that a user can mend. The command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class RobndError(Exception):
    """A failure that its message explains in full."""

    exit_status = 1
    result: Any = None  # from `solve`: the best plan so far, if the search had begun


class InputError(RobndError):
    """A file or a setting is wrong."""

    exit_status = 2


class TooLargeError(InputError):
    """The instance is sound, but beyond what was asked to take it."""


class PartError(RobndError):
    """A user's own operator, ant or algorithm has failed. The message has its traceback."""


class NoPlanError(RobndError):
    """Links that cannot be extended overflow under every routing that was tried."""

    exit_status = 3


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence to append that offers the nearest known name, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(wrong.casefold(), by_folded, n=3)
    # One wrong letter is the likeliest slip, though a shorter name may score higher.
    near.sort(key=lambda name: not _is_one_letter_off(wrong.casefold(), name))
    return f' Did you mean "{by_folded[near[0]]}"?' if near else ""


def _is_one_letter_off(wrong: str, name: str) -> bool:
    return len(wrong) == len(name) and sum(a != b for a, b in zip(wrong, name, strict=True)) <= 1
