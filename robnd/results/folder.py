"""Writes and reads the files of a run folder."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from robnd.errors import InputError
from robnd.results.schemas import FORMAT_VERSION, SCHEMAS

_SUMMARY, _SETTINGS = "summary.parquet", "settings.json"


def holds_run(folder: Path) -> bool:
    return (folder / _SUMMARY).exists()


def prepare(folder: Path) -> None:
    """Make sure that a new run can be written to `folder`."""
    try:
        if holds_run(folder):
            raise InputError(f"{folder} holds a run already: choose another folder, or delete it.")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}): choose another folder."
        ) from None


def write(folder: Path, tables: Mapping[str, pa.Table], settings: Mapping[str, Any]) -> None:
    """The summary comes last, so a folder that has one is whole."""
    (folder / _SETTINGS).write_text(json.dumps(settings, indent=2) + "\n", encoding="utf-8")
    for name in sorted(tables, key=lambda name: name == "summary"):
        pq.write_table(tables[name], folder / f"{name}.parquet")


def read(folder: Path) -> tuple[dict[str, pa.Table], dict[str, Any]]:
    if not holds_run(folder):
        raise InputError(f"{folder} is not a run folder: it has no {_SUMMARY}.")
    tables = {"summary": _read_table(folder, "summary")}
    if tables["summary"].num_rows != 1:
        raise _damaged(folder / _SUMMARY, "it should have one row")
    if (version := tables["summary"]["format_version"][0].as_py()) > FORMAT_VERSION:
        raise InputError(f"{folder} has the newer format {version}: upgrade robnd to open it.")
    tables |= {name: _read_table(folder, name) for name in SCHEMAS if name not in tables}
    try:
        return tables, json.loads((folder / _SETTINGS).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        raise _damaged(folder / _SETTINGS, "it is missing or is not JSON") from None


def _read_table(folder: Path, name: str) -> pa.Table:
    path = folder / f"{name}.parquet"
    try:
        with path.open("rb") as file:
            table = pq.ParquetFile(file).read(use_threads=False)
    except (OSError, pa.ArrowException):
        raise _damaged(path, "it is missing or is not Parquet") from None
    if missing := [column for column in SCHEMAS[name].names if column not in table.column_names]:
        raise _damaged(path, f'it has no column "{missing[0]}"')
    return table


def _damaged(path: Path, how: str) -> InputError:
    return InputError(f"Cannot read {path}, as {how}: restore it, or run again.")
