"""Writes and reads the files of a run folder.

A write goes to files that end in `.new`, and counts from the moment that the new summary is there.
The files then take their places, the summary last. So a folder with a summary is always whole, and
one whose writer died while moving files is read from both names.
"""

import glob
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from robnd.errors import InputError
from robnd.store.lock import Taken, locked
from robnd.store.migrations import (
    lacks_table,
    migrated_settings,
    migrated_table,
    with_counted_reroutes,
)
from robnd.store.schemas import FORMAT_VERSION, SCHEMAS

_SUMMARY, _SETTINGS = "summary.parquet", "settings.json"
_FILES = [*(f"{name}.parquet" for name in SCHEMAS if name != "summary"), _SETTINGS, _SUMMARY]


def holds_run(folder: Path) -> bool:
    return os.path.exists(folder / _SUMMARY) or _is_moving(folder)  # noqa: PTH110 (never raises)


def refuse_taken(folder: Path) -> None:
    if holds_run(folder):
        raise InputError(
            f"{folder} holds a run already: choose another folder. To go on from that run, add "
            f"resume={folder}."
        )


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make sure that `folder` can be written, and keep other runs out of it for the block."""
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
            raise InputError(
                f"Cannot write to {folder} ({error.strerror}): choose another folder."
            ) from None
        yield


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def write(folder: Path, tables: Mapping[str, pa.Table], settings: Mapping[str, Any]) -> None:
    _move_in(folder)
    with _on_disk(folder / f"{_SETTINGS}.new") as file:
        file.write(json.dumps(settings, indent=2).encode() + b"\n")
    for name, table in tables.items():
        ending = "part" if name == "summary" else "new"
        with _on_disk(folder / f"{name}.parquet.{ending}") as file:
            pq.write_table(table, file)
    (folder / f"{_SUMMARY}.part").replace(folder / f"{_SUMMARY}.new")
    _move_in(folder)


@contextmanager
def _on_disk(path: Path) -> Iterator[BinaryIO]:
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def _is_moving(folder: Path) -> bool:
    return os.path.exists(folder / f"{_SUMMARY}.new")  # noqa: PTH110


def _move_in(folder: Path) -> None:
    if _is_moving(folder):
        (folder / _SUMMARY).unlink(missing_ok=True)
        for name in _FILES:
            with suppress(FileNotFoundError):
                (folder / f"{name}.new").replace(folder / name)


def _current(folder: Path, name: str) -> Path:
    new = folder / f"{name}.new"
    return new if _is_moving(folder) and new.exists() else folder / name


def read(
    folder: Path, names: Iterable[str] = SCHEMAS
) -> tuple[dict[str, pa.Table], dict[str, Any]]:
    summary, settings = read_head(folder)
    version = summary["format_version"][0].as_py()
    others = {name: _read_table(folder, name, version) for name in names if name != "summary"}
    return with_counted_reroutes({"summary": summary, **others}), settings


def read_head(folder: Path) -> tuple[pa.Table, dict[str, Any]]:
    """The summary and the settings alone."""
    if not holds_run(folder):
        inner = min(glob.glob(f"*/{_SUMMARY}", root_dir=folder), default=None)  # noqa: PTH207
        hint = f" Name one of the runs in it, such as {(folder / inner).parent}." if inner else ""
        raise InputError(f"{folder} is not a run folder: it has no {_SUMMARY}.{hint}")
    summary = _parquet(_current(folder, _SUMMARY))
    version = summary.to_pylist()[0].get("format_version") if summary.num_rows == 1 else None
    if not isinstance(version, int):
        raise _damaged(folder / _SUMMARY, "it should have one row, with a format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"{folder} has the newer format {version}: upgrade robnd to open it.")
    try:
        settings = dict(json.loads(_current(folder, _SETTINGS).read_text(encoding="utf-8")))
    except (OSError, TypeError, ValueError):
        raise _damaged(folder / _SETTINGS, "it is missing or is not JSON") from None
    return _read_table(folder, "summary", version), migrated_settings(version, settings)


def _read_table(folder: Path, name: str, version: int) -> pa.Table:
    if lacks_table(version, name):
        return SCHEMAS[name].empty_table()
    path = _current(folder, f"{name}.parquet")
    table = migrated_table(version, name, _parquet(path))
    if missing := [column for column in SCHEMAS[name].names if column not in table.column_names]:
        raise _damaged(path, f'it has no column "{missing[0]}"')
    return table


def _parquet(path: Path) -> pa.Table:
    try:
        with path.open("rb") as file:
            return pq.ParquetFile(file).read(use_threads=False)
    except (OSError, pa.ArrowException):
        raise _damaged(path, "it is missing or is not Parquet") from None


def _damaged(path: Path, how: str) -> InputError:
    return InputError(f"Cannot read {path}, as {how}: restore it, or run again.")
