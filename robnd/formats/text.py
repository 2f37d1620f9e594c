"""Reading a text file however it was saved, and pointing at a place in it."""

import codecs
import math
from pathlib import Path
from typing import NamedTuple

from robnd.errors import InputError


class Place(NamedTuple):
    file: str
    line: int

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file}, line {self.line}: {message}")


def read_text(path: Path) -> str:
    """The file's text with plain line ends."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from None
    return _decode(raw, path).replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes, path: Path) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            if "\0" not in (text := raw.decode(encoding)):
                return text
        except UnicodeDecodeError:
            continue
    raise InputError(f"{path} is not text in a known encoding: save it as UTF-8.")


def amount(text: str, what: str, place: Place) -> float:
    """A finite number that is not negative."""
    value = number(text, what, place)
    if value < 0:
        raise place.error(f"{what} is {text}, but may not be negative.")
    return value


def number(text: str, what: str, place: Place) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30 or "_" in text:
        raise place.error(f'{what} is "{text}": write a number such as 12.5.')
    return value
