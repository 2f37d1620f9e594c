"""The failures that a user can mend. The command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class RobndError(Exception):
    """A failure that its message explains in full."""

    exit_status = 1


class InputError(RobndError):
    """A file or a setting is wrong."""

    exit_status = 2


class TooLargeError(InputError):
    """The instance is sound, but beyond what was asked to take it."""


class NoPlanError(RobndError):
    """Links that cannot be extended overflow under every routing that was tried."""

    exit_status = 3


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence to append that offers the nearest known name, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(wrong.casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[near[0]]}"?' if near else ""
