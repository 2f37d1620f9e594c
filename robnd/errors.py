"""The failures that a user can mend. The command line prints them without a traceback."""

import re
import unicodedata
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
    """A sentence to append that offers the name that was probably meant, or else nothing.

    It must be a slip away, and nearer than all others. "L7" is no slip for "L1".
    """
    by_folded, folded = {_folded(name): name for name in known}, _folded(wrong)
    near = sorted(
        (distance, name)
        for name in get_close_matches(folded, by_folded, n=8, cutoff=0.5)
        if (distance := _distance(folded, name))
    )
    near = near or [((0, 0), n) for n, name in by_folded.items() if name.endswith(f".{wrong}")]
    is_alone = len(near) == 1 or (len(near) > 1 and near[0][0] < near[1][0])
    return f' Did you mean "{by_folded[near[0][1]]}"?' if is_alone else ""


def _distance(wrong: str, name: str) -> tuple[int, int] | None:
    """In slips and then in length, or None if it is too far. A number may have been left out."""
    numbers, length = re.findall(r"\d+", wrong), abs(len(wrong) - len(name))
    if not numbers and name.rstrip("0123456789") == wrong:
        return 1, length
    has_a_double = re.search(r"(\D)\1", wrong) is not None and len(wrong) > len(name)
    slips, allowed = slips_between(wrong, name), min(2, max(len(wrong) // 4, has_a_double))
    return (slips, length) if slips <= allowed and re.findall(r"\d+", name) == numbers else None


def slips_between(one: str, other: str) -> int:
    """The fewest letters to add, drop, change or swap with their neighbour."""
    before, last = [0], list(range(len(other) + 1))
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, its in enumerate(other, 1):
            is_swap = i > 1 and j > 1 and one[i - 2 : i] == other[j - 2 : j][::-1]
            changed = before[j - 2] + 1 if is_swap else last[j - 1] + 1
            row.append(last[j - 1] if letter == its else min(changed, last[j] + 1, row[-1] + 1))
        before, last = last, row
    return last[-1]


def _folded(name: str) -> str:
    """Without case, accents and marks."""
    letters = unicodedata.normalize("NFKD", name[:200].casefold())
    return re.sub(r"(?<!\d)[\W_]|[\W_](?!\d)", "", letters)
