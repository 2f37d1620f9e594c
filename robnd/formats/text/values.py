"""Reads the value of one cell or word."""

import math

from robnd.formats.text.places import Place

DASHES = "", "-", "–", "—"
_YES = "yes", "y", "true", "1", "1.0"
_NO = "no", "n", "false", "0", "0.0"


def is_blank(cell: str, *more: str) -> bool:
    """Whether it says that it has no value. A column may have `more` words for that."""
    return cell.casefold() in (*DASHES, "n/a", "nan", *more)


def amount(text: str, what: str, place: Place) -> float:
    """A finite number that is not negative."""
    value = number(text, what, place)
    if value < 0:
        raise place.error(f"{what} is {text}, but may not be negative.")
    return value


def limit(text: str, what: str, place: Place) -> float:
    """An amount or UNLIMITED."""
    is_unlimited = text.upper() in ("UNLIMITED", "INFINITY", "INF")
    return math.inf if is_unlimited else amount(text, what, place)


def count(text: str, what: str, place: Place) -> float:
    """A whole amount."""
    if (value := amount(text, what, place)) % 1 or value > 1e9:
        raise place.error(f"{what} is {text}: write 0, 1, 2, …")
    return value


def hop_limit(text: str, what: str, place: Place) -> int | None:
    hops = limit(text, what, place)
    if hops < 1 or (hops < math.inf and not hops.is_integer()):
        raise place.error(f"{what} is {text}: write 1, 2, … or UNLIMITED.")
    return None if hops == math.inf else int(hops)


def yes_or_no(text: str, what: str, place: Place) -> bool:
    if (word := text.casefold()) not in _YES + _NO:
        raise place.error(f'{what} is "{text}": write yes or no.')
    return word in _YES


def number(text: str, what: str, place: Place) -> float:
    if not text:
        raise place.error(f"{what} is missing: write a number.")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30 or 0 < abs(value) < 1e-30 or "_" in text:
        raise place.error(f'{what} is "{text}": write a number such as 12.5.')
    return value
