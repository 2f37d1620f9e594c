"""The failures that a user can mend. The command line prints them without a traceback."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from rapidfuzz.distance import OSA


class RobndError(Exception):
    """A failure that its message explains in full."""

    exit_status = 1
    result: Any = None  # from `solve`: the best plan so far, if the search had begun


class InputError(RobndError):
    """A file or a setting is wrong."""

    exit_status = 2


class TableError(InputError):
    """The first fault in the tables of a network. They may have more."""


class TooLargeError(InputError):
    """The instance is sound, but beyond what was asked to take it."""


class PartError(RobndError):
    """A user's own operator, ant or algorithm has failed. The message has its traceback."""


class NoPlanError(RobndError):
    """Links that cannot be extended overflow under every routing that was tried."""

    exit_status = 3


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence to append that offers the name that was probably meant, or else nothing.

    It must be a slip away, and nearer than all others. "L7" is no slip for "L1".
    """
    by_folded = {_folded(name): name for name in known}
    folded = _folded(wrong)
    near = sorted((distance, name) for name in by_folded if (distance := _distance(folded, name)))
    near = near or [((0, 0), n) for n, name in by_folded.items() if name.endswith(f".{wrong}")]
    is_alone = len(near) == 1 or (len(near) > 1 and near[0][0] < near[1][0])
    return f' Did you mean "{by_folded[near[0][1]]}"?' if is_alone else ""


def _distance(wrong: str, name: str) -> tuple[int, int] | None:
    """In slips and then in length, or None if it is too far. A number may have been left out.

    A slip adds, drops or changes a letter, or swaps it with its neighbour.
    """
    length = abs(len(wrong) - len(name))
    if wrong and name.rstrip("0123456789") == wrong and not re.search(r"\d", wrong):
        return 1, length
    if (slips := OSA.distance(wrong, name)) > 2:
        return None
    has_a_double = len(wrong) > len(name) and re.search(r"(\D)\1", wrong)
    allowed = max(len(wrong) // 4, 1 if has_a_double else 0)
    has_same_numbers = re.findall(r"\d+", name) == re.findall(r"\d+", wrong)
    return (slips, length) if slips <= allowed and has_same_numbers else None


def _folded(name: str) -> str:
    """Without case, accents and marks."""
    letters = unicodedata.normalize("NFKD", name[:200].casefold())
    return re.sub(r"(?<!\d)[\W_]|[\W_](?!\d)", "", letters)
