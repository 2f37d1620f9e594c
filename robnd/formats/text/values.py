"""Reading a text file however it was saved, and pointing at a place in it."""

import codecs
import math
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from robnd.errors import InputError
from robnd.notices import note

MOST_BYTES = 2**28
_YES, _NO = ("yes", "y", "true", "1", "1.0"), ("no", "n", "false", "0", "0.0")


class Place(NamedTuple):
    file: str
    line: int | str  # or the name of a part that has no line
    word: str = "line"

    def __str__(self) -> str:
        return f"{self.file}, {self.word} {self.line}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")


def read_bytes(path: Path) -> bytes:
    try:
        refuse_huge(str(path), path.stat().st_size)
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)  # a pipe or a device has no size
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from None
    refuse_huge(str(path), len(raw))
    return raw


def refuse_huge(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} is over the limit of {MOST_BYTES >> 20} MB: is it the right file?"
        )


def read_text(path: Path) -> str:
    return decoded(read_bytes(path), str(path))


def decoded(raw: bytes, name: str) -> str:
    """The text with plain line ends, and with one spelling for each accent."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", raw)
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    else:  # an editor leaves the declaration as it is when it saves as UTF-8
        encodings = ["utf-8", *([declared[1].decode()] if declared else []), "cp1252"]
    for encoding in encodings:
        try:
            text = raw.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            if encoding == "cp1252":
                note(f"Reading {name} as Windows-1252. If names look wrong, save it as UTF-8.")
            text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
            return unicodedata.normalize("NFC", text.rstrip("\x1a"))
    raise InputError(f"{name} is not text in a known encoding: save it as UTF-8.")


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
