"""Reads an input to the end whatever its faults, and records how each sheet and column was read."""

import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from robnd.errors import InputError
from robnd.formats.demands.demand_matrix import Matrix
from robnd.formats.loading import warn_of_doubts
from robnd.formats.network.network_tables import LAYOUTS, NetworkTables, Opened
from robnd.formats.network.table_sources import TableSource
from robnd.formats.sheets.sheet import Sheet, cell_at, column_letter
from robnd.formats.source import read_file, tables_at
from robnd.formats.tables.mapping import InputMapping
from robnd.formats.tables.table import Table
from robnd.formats.tables.table_parts import header_at, widest_row
from robnd.formats.text.values import number
from robnd.formats.units.quantities import CONVERTED, quantity_of
from robnd.notices import all_faults, collected, held_back
from robnd.problem.network import Network


class ColumnReading(NamedTuple):
    header: str  # as it is written
    name: str  # by which a mapping finds it: that header, or else its letter
    meaning: str  # or nothing, if it is not used
    is_mapped: bool = False  # whether the given mapping says what to do with it
    unit: str = ""
    total: float | None = None  # in the plan's unit


class SheetReading(NamedTuple):
    name: str
    table: str  # or nothing, if it is not used
    header_row: int | None = None  # None if it has no columns, as a matrix or a sheet of notes
    rows: int | None = None  # None if it could not be read
    columns: tuple[ColumnReading, ...] = ()
    year: int | None = None


class Inspection(NamedTuple):
    sheets: list[SheetReading]
    network: Network | None  # as far as it could be read
    notices: list[tuple[int, str]]  # each with its level
    faults: list[str]
    mapping: InputMapping  # as it was given


def inspect(path: Path, mapping: str | None) -> Inspection:
    source = tables = network = None
    with held_back() as notices, all_faults() as faults:
        if source := tables_at(path, mapping):
            tables = NetworkTables(source)
        network = tables.network() if tables else read_file(path, mapping)
        if not faults:
            warn_of_doubts(network)
    with collected(quiet=True), all_faults():
        sheets = _sheets(source, tables) if source and tables else []
    given = source.mapping if source else InputMapping()
    return Inspection(sheets, network, notices, list(dict.fromkeys(faults)), given)


def _sheets(source: TableSource, tables: NetworkTables) -> list[SheetReading]:
    found = [_of_opened(opened)._replace(year=opened.year) for opened in tables.opened]
    for name in source.found.unused:
        with suppress(InputError, ValueError):
            found.append(_of_header(name, "", source.open(name, len, "")))
    found += [SheetReading(name, "notes") for name in source.found.notes]
    return sorted(found, key=lambda reading: source.names.index(reading.name))


def _of_opened(opened: Opened) -> SheetReading:
    match opened.table:
        case Table() as table:
            line = int(table.place.line)
            return SheetReading(opened.name, opened.key, line, len(list(table)), _columns(table))
        case Matrix() as matrix:
            return SheetReading(opened.name, opened.key, rows=matrix.row_count)
    return _of_header(opened.name, opened.key, opened.sheet)


def _columns(table: Table) -> tuple[ColumnReading, ...]:
    sheet = table.sheet
    header = next(cells for place, cells in sheet.rows if place == table.place)
    meanings = dict.fromkeys(sheet.picked, "where")
    meanings |= {at: meaning for meaning, at in table.positions().items()}
    meanings |= dict.fromkeys(table.unit_columns, "unit")
    found = []
    for at in sorted({*meanings, *(n for n, cell in enumerate(header) if cell)}):
        meaning = meanings.get(at, "")
        is_mapped = at in sheet.mapped or at in sheet.ignored
        reading = ColumnReading(cell_at(header, at), _name(header, at), meaning, is_mapped)
        if quantity_of(meaning) in CONVERTED:
            total = _total(table, meaning)
            reading = reading._replace(unit=_unit_in_words(table, meaning), total=total)
        found.append(reading)
    return tuple(found)


def _unit_in_words(table: Table, meaning: str) -> str:
    """That of its bare numbers, as a mapping would give it. They must have been read."""
    column = table.columns[meaning]
    unit = column.unit or table.shared.units.inferred.get(table.measures[meaning])
    return " ".join([*(unit.in_words() if unit else ()), *column.basis.in_words()])


def _of_header(name: str, key: str, sheet: Sheet) -> SheetReading:
    """Of a sheet that was not read as a table."""
    if not sheet.rows:
        return SheetReading(name, key)
    at = widest_row(sheet)
    if layout := LAYOUTS.get(key):
        with suppress(InputError):
            likeliest = header_at(sheet, layout)
            at = likeliest if layout.has_usual_name(sheet.rows[likeliest][1]) else at
    place, header = sheet.rows[at]
    columns = (
        ColumnReading(cell, _name(header, n), layout.meaning(cell) if layout else "")
        for n, cell in enumerate(header)
        if cell
    )
    return SheetReading(name, key, int(place.line), None, tuple(columns))


def _name(header: list[str], at: int) -> str:
    folded = [cell.casefold() for cell in header]
    is_unique = cell_at(header, at) and folded.count(folded[at]) == 1
    return header[at] if is_unique else column_letter(at)


def _total(table: Table, column: str) -> float | None:
    with suppress(InputError):
        return math.fsum(row.value(column, number, "a row") for row in table if row[column])
    return None
