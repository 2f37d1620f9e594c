"""Reads SNDlib's traffic matrices from a folder, an archive or one file."""

import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from robnd.errors import InputError
from robnd.formats.sndlib.native_format import read_native
from robnd.formats.sndlib.xml_format import demand_of, network_record
from robnd.formats.text.files import decoded, read_bytes, refuse_huge
from robnd.notices import warn

_DAMAGE = OSError, EOFError, RuntimeError, tarfile.TarError, zipfile.BadZipFile, zlib.error
_TIME = re.compile(r"(?:<time>|^\s*time\s*=)\s*([^<\s][^<\n]*)", re.MULTILINE)
Entry = tuple[str, str, float]  # source, target, volume
Track = Callable[[Iterable, int | None], Iterable]  # shows progress through that many items


def matrices_in(path: Path, track: Track) -> Iterator[tuple[str, str, list[Entry]]]:
    """Each with its file and its time."""
    try:
        for file, raw in _files(path, track):
            text = decoded(raw, file).lstrip()
            time = _TIME.search(text[:2000])
            entries = (_xml if text.startswith("<") else _native)(text, file) if text else []
            yield file, time[1].strip() if time else Path(file).stem, entries
    except _DAMAGE as error:
        raise InputError(f"Cannot read {path} ({error}): is it cut short?") from None


def _files(path: Path, track: Track) -> Iterator[tuple[str, bytes]]:
    if path.is_dir():
        inside = (file for file in sorted(path.rglob("*")) if file.is_file())
        files = [file for file in inside if _is_matrix(file.relative_to(path).as_posix())]
        yield from ((str(file), read_bytes(file)) for file in track(files, len(files)))
    elif path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            parts = [part for part in archive.infolist() if _is_matrix(part.filename)]
            for part in track(parts, len(parts)):
                refuse_huge(name := f"{path}/{part.filename}", part.file_size)
                yield name, archive.read(part)
    elif re.search(r"\.(tar(\.\w+)?|tgz)$", path.name.lower()):
        with tarfile.open(path) as tar:
            for member in track(tar, None):
                is_matrix = member.isfile() and _is_matrix(member.name)
                if is_matrix and (file := tar.extractfile(member)):
                    refuse_huge(name := f"{path}/{member.name}", member.size)
                    yield name, file.read()
    else:
        yield str(path), read_bytes(path)


def _is_matrix(name: str) -> bool:
    path = PurePosixPath(name)
    if path.stem.casefold() in ("readme", "license", "licence") or path.name.startswith("."):
        return False
    if not (is_matrix := path.suffix.lower() in (".xml", ".txt")) and not name.endswith("/"):
        warn(f"{name} is left out of the traffic, as it is no .xml or .txt file.")
    return is_matrix


def _xml(text: str, file: str) -> list[Entry]:
    """A plain matrix is read at C's speed. The full reader takes or explains the rest."""
    with suppress(ElementTree.ParseError, TypeError, ValueError):
        if "<!DOCTYPE" not in text:
            (demands,) = ElementTree.fromstring(text).findall("{*}demands")
            tags = {(a.tag, b.tag, c.tag) for a, b, c in demands}
            plain = {tuple(tag.rpartition("}")[2] for tag in names) for names in tags}
            found = [
                (str(a.text).strip(), str(b.text).strip(), float(c.text or ""))
                for a, b, c in demands
            ]
            if plain <= {("source", "target", "demandValue")} and _are_sound(found):
                return found
    elements = network_record(text, file).each("demands", "demand")
    return [(d.source, d.target, d.volume) for d, _ in map(demand_of, elements)]


def _native(text: str, file: str) -> list[Entry]:
    """As with XML."""
    body = re.sub("#.*", "", text).partition("\nDEMANDS")[2].partition("ADMISSIBLE_PATHS")[0]
    first, *words = body.replace("(", " ( ").replace(")", " ) ").split() or [""]
    if (first, words[-1:], len(words) % 8) == ("(", [")"], 1) and set(words[4::8]) <= {")"}:
        with suppress(ValueError):
            columns = zip(*(words[n::8] for n in (2, 3, 5, 6)), strict=True)
            if _are_sound(found := [(a, b, float(unit) * float(v)) for a, b, unit, v in columns]):
                return found
    return [(d.source, d.target, d.volume) for d in read_native(text, file).demands]


def _are_sound(entries: list[Entry]) -> bool:
    return all(0 <= volume < 1e30 for _, _, volume in entries)
