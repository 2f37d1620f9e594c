"""Writes and reads the files of a run folder.

On a disk, a write goes to files that end in `.new`, and counts from the moment that the new summary
is there. The files then take their places, the summary last. So a folder with a summary is always
whole, and one whose writer died while moving files is read from both names.

An object store changes one file at a time. So there, a write goes to one archive, which counts in
place of the files. At the end of a run the files are written too, and then the archive goes.
"""

import io
import json
import os
import re
import uuid
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from robnd.errors import InputError
from robnd.store.locations import Location, RemotePath, StorageError, exists, files_under
from robnd.store.lock import Taken, locked
from robnd.store.migrations import (
    lacks_table,
    migrated_settings,
    migrated_table,
    with_counted_reroutes,
    with_narrow_metrics,
)
from robnd.store.schemas import FORMAT_VERSION, SCHEMAS

_SUMMARY = "summary.parquet"
_SETTINGS = "settings.json"
_ARCHIVE = "checkpoint.zip"
_SIGNS_OF_A_RUN = _SUMMARY, f"{_SUMMARY}.new", _ARCHIVE
_FILES = [*(f"{name}.parquet" for name in SCHEMAS if name != "summary"), _SETTINGS, _SUMMARY]


class WriteError(InputError, OSError):
    """Such as a full disk. It has the `errno` of its cause."""

    def __init__(self, folder: Location, cause: OSError) -> None:
        super().__init__(folder, cause)
        self.errno = cause.errno
        self.strerror = cause.strerror

    def __str__(self) -> str:
        return f"Cannot write to {self.args[0]} ({self.strerror}): choose another folder."


def holds_run(folder: Location) -> bool:
    return any(exists(folder / name) for name in _SIGNS_OF_A_RUN)


def runs_under(place: Location) -> list[Location]:
    """Itself included, and with run 2 before run 10."""
    found = {file.parent for file in files_under(place) if file.name in _SIGNS_OF_A_RUN}
    return [place / folder for folder in sorted(found, key=_natural)]


def _natural(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]


def refuse_taken(folder: Location) -> None:
    if holds_run(folder):
        raise InputError(
            f"{folder} holds a run already: choose another folder. To go on from that run, add "
            f"resume={folder}."
        )


@contextmanager
def claimed(folder: Location) -> Iterator[None]:
    """Make sure that `folder` can be written. On a disk, keep other runs out for the block."""
    if isinstance(folder, RemotePath):
        _refuse_unwritable(folder)
        yield
        return
    with ExitStack() as stack:
        if not os.path.exists(folder):  # noqa: PTH110
            stack.callback(_remove_if_empty, folder)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder))
        except Taken:
            raise InputError(
                f"Another run is writing to {folder}: choose another folder."
            ) from None
        except OSError as error:
            raise WriteError(folder, error) from None
        yield


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _refuse_unwritable(folder: RemotePath) -> None:
    """It takes the steps of a checkpoint."""
    probe = folder / f".probe-{uuid.uuid4().hex}"
    try:
        _write_whole(probe, b"robnd")
        probe.unlink()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}): check the URI, that its bucket exists, "
            "and the credentials."
        ) from None


def write(folder: Location, tables: Mapping[str, pa.Table], settings: Mapping[str, Any]) -> None:
    files = {f"{name}.parquet": _encoded(table) for name, table in tables.items()}
    files[_SETTINGS] = json.dumps(settings, indent=2).encode() + b"\n"
    files[_SUMMARY] = files.pop(_SUMMARY)  # last
    if isinstance(folder, RemotePath):
        _upload(folder, files, is_final=tables["summary"]["status"][0].as_py() != "running")
        return
    _move_in(folder)
    _write_drafts(folder, files)
    (folder / f"{_SUMMARY}.part").replace(folder / f"{_SUMMARY}.new")
    _move_in(folder)
    (folder / _ARCHIVE).unlink(missing_ok=True)  # of a folder that was copied from storage


def _write_drafts(folder: Path, files: Mapping[str, bytes]) -> None:
    """All or none, so that a full disk gets its room back."""
    with ExitStack() as undo:
        for name, content in files.items():
            draft = folder / f"{name}.{'part' if name == _SUMMARY else 'new'}"
            undo.callback(draft.unlink, missing_ok=True)
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        undo.pop_all()


def _upload(folder: RemotePath, files: Mapping[str, bytes], is_final: bool) -> None:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    _write_whole(folder / _ARCHIVE, packed.getvalue())
    if is_final:
        for name, content in files.items():
            (folder / name).write_bytes(content)
        (folder / _ARCHIVE).unlink()


def _write_whole(path: RemotePath, content: bytes) -> None:
    draft = path.parent / f"{path.name}.part"
    draft.write_bytes(content)
    draft.replace(path)


def _encoded(table: pa.Table) -> bytes:
    pq.write_table(table, content := io.BytesIO())
    return content.getvalue()


def _move_in(folder: Path) -> None:
    if exists(folder / f"{_SUMMARY}.new"):
        (folder / _SUMMARY).unlink(missing_ok=True)
        for name in _FILES:
            with suppress(FileNotFoundError):
                (folder / f"{name}.new").replace(folder / name)


def read(
    folder: Location, names: Iterable[str] = SCHEMAS
) -> tuple[dict[str, pa.Table], dict[str, Any]]:
    if not holds_run(folder):
        inner = (file.parent for file in sorted(files_under(folder)) if file.name == _SUMMARY)
        hint = "".join(
            f" Name one of the runs in it, such as {folder / run}." for run in islice(inner, 1)
        )
        raise InputError(f"{folder} is not a run folder: it has no {_SUMMARY}.{hint}")
    files = _Files(folder)
    summary = files.parsed(_SUMMARY, "Parquet", _parquet)
    version = summary.to_pylist()[0].get("format_version") if summary.num_rows == 1 else None
    if not isinstance(version, int):
        raise _damaged(folder / _SUMMARY, "it should have one row, with a format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"{folder} has the newer format {version}: upgrade robnd to open it.")
    settings = files.parsed(_SETTINGS, "JSON", lambda content: dict(json.loads(content)))
    tables = {name: files.table(name, version) for name in dict.fromkeys(["summary", *names])}
    tables = with_narrow_metrics(version, with_counted_reroutes(tables))
    return tables, migrated_settings(version, settings)


def read_head(folder: Location) -> tuple[pa.Table, dict[str, Any]]:
    """The summary and the settings alone."""
    tables, settings = read(folder, ())
    return tables["summary"], settings


class _Files:
    """Those of a run folder, as its last whole write has left them."""

    def __init__(self, folder: Location) -> None:
        self._folder = folder
        self._archive = None
        self._is_moving = exists(folder / f"{_SUMMARY}.new")
        if exists(folder / _ARCHIVE):
            self._archive = self.parsed(_ARCHIVE, "ZIP", lambda c: zipfile.ZipFile(io.BytesIO(c)))

    def table(self, name: str, version: int) -> pa.Table:
        if lacks_table(version, name):
            return SCHEMAS[name].empty_table()
        table = migrated_table(version, name, self.parsed(f"{name}.parquet", "Parquet", _parquet))
        if missing := [
            column for column in SCHEMAS[name].names if column not in table.column_names
        ]:
            raise _damaged(self._folder / f"{name}.parquet", f'it has no column "{missing[0]}"')
        return table

    def parsed(self, name: str, kind: str, parse: Callable[[bytes], Any]) -> Any:
        path = self._folder / name
        new = self._folder / f"{name}.new"
        try:
            if self._archive:
                return parse(self._archive.read(name))
            return parse((new if self._is_moving and exists(new) else path).read_bytes())
        except StorageError:
            raise
        except (OSError, KeyError, TypeError, ValueError, pa.ArrowException, zipfile.BadZipFile):
            raise _damaged(path, f"it is missing or is not {kind}") from None


def _parquet(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)


def _damaged(path: Location, how: str) -> InputError:
    return InputError(f"Cannot read {path}, as {how}: restore it, or run again.")
