"""Where a network comes from: a built-in name, a file, or a file under the paper's model."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import field_validator

from robnd.errors import InputError, TableError, suggestion
from robnd.formats.graphs.graph_files import GRAPH_ENDINGS
from robnd.formats.network.network_tables import NetworkTables
from robnd.formats.network.table_sources import TableSource, csv_folder, workbook
from robnd.formats.sheets.csv_files import CSV_ENDINGS
from robnd.formats.sheets.workbooks import WORKBOOK_ENDINGS
from robnd.formats.sndlib.built_in_networks import (
    BUILT_IN,
    PAPER_NETWORKS,
    as_in_paper,
    built_in_network,
)
from robnd.formats.sndlib.native_format import read_native
from robnd.formats.sndlib.xml_format import read_xml
from robnd.formats.tables.mapping import is_inline, read_mapping
from robnd.formats.text.files import decoded, read_bytes
from robnd.notices import collected
from robnd.problem.extremes import refuse_many
from robnd.problem.network import LinkModel, Network
from robnd.schema import Schema

_FORMATS = (
    "an .xlsx workbook, a folder of CSV tables, a graph (.graphml, .gml or node-link .json), or "
    "an SNDlib network (native or XML)"
)
_SNDLIB = re.compile(
    r"(?im)\A\s*\?SNDlib|^\s*(META|NODES|LINKS|DEMANDS)\s*\(|<(\w+:)?network[\s>]|<!DOCTYPE network"
)


class Source(Schema):
    name: str = "pioro40"
    path: str | None = None
    link_model: LinkModel = "undirected"
    mapping: str | None = None  # the name of its file, or itself as JSON

    @field_validator("mapping", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        """So it is one setting, whatever its keys."""
        return json.dumps(value, default=str) if isinstance(value, Mapping) else value

    @property
    def mapping_file(self) -> str | None:
        return None if not self.mapping or is_inline(self.mapping) else self.mapping


def read_network(source: Source, quiet: bool = False) -> Network:
    with collected(quiet) as notices:
        network = _read(source)
    # A file's name may be any bytes, and a table holds only UTF-8.
    name = network.name.encode(errors="surrogateescape").decode(errors="replace")
    return replace(network, name=name, link_model=source.link_model, notices=tuple(notices))


def tables_at(path: Path, mapping: str | None = None) -> TableSource | None:
    """None for a file that has no tables. Those that have are mostly known by their ending."""
    ending = path.suffix.lower()
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        return csv_folder(path, read_mapping(mapping))
    if ending in WORKBOOK_ENDINGS:
        return workbook(path, read_mapping(mapping))
    if ending in (".xls", ".ods"):
        raise InputError(
            f"{path} is a kind of workbook that robnd does not read: save it as .xlsx."
        )
    if ending in CSV_ENDINGS:
        raise InputError(
            f"{path} is one table: name the folder that has links.csv and demands.csv."
        )
    if ending in GRAPH_ENDINGS or _begins_as_graphml(path):
        return csv_folder(path.parent, read_mapping(mapping), path)
    return None


def read_file(path: Path, mapping: str | None = None) -> Network:
    if not (tables := tables_at(path, mapping)):
        return _read_sndlib(path, mapping)
    try:
        return NetworkTables(tables).network()
    except InputError as error:
        raise TableError(str(error)) from None


def _begins_as_graphml(path: Path) -> bool:
    """A pipe can be read only once. Why a file cannot be read is told when it is read whole."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return b"<graphml" in file.read(2000)
    return False


def _read_sndlib(path: Path, mapping: str | None) -> Network:
    raw = read_bytes(path)
    try:
        text = decoded(raw, str(path))
    except InputError:
        text = ""
    if not _SNDLIB.search(text):
        raise InputError(f"{path} is in no format that robnd reads: give {_FORMATS}.")
    if mapping:
        raise InputError(f"instance.mapping is for tables, and {path} has none: leave it out.")
    listed = text.partition("DEMANDS")[2].partition("ADMISSIBLE_PATHS")[0].count("(") - 1
    refuse_many("demand", max(listed, text.count("<demand ")), str(path))
    return (read_xml if text.lstrip().startswith("<") else read_native)(text, str(path))


def _read(source: Source) -> Network:
    name = source.name
    if name != "file" and name not in BUILT_IN:
        hint = suggestion(name, BUILT_IN) or f" Those are {', '.join(BUILT_IN)}."
        raise InputError(f'"{name}" is not a built-in network.{hint}')
    if not source.path:
        if name == "file":
            raise InputError("instance=file needs instance.path: a file, or a folder of tables.")
        if source.mapping:
            raise InputError("instance.mapping needs instance.path: a workbook, or a folder.")
        return built_in_network(name)
    if name != "file" and name not in PAPER_NETWORKS:
        raise InputError(f"instance={name} reads no file: use instance=file with instance.path.")
    network = read_file(Path(source.path).expanduser(), source.mapping)
    return network if name == "file" else as_in_paper(network, name)
