"""Reads a file, and its text however it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from robnd.errors import InputError
from robnd.notices import note

MOST_BYTES = 2**28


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
