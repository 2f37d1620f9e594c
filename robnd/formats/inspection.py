"""Reads an input to the end whatever its faults, and records how each sheet and column was read."""

import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from robnd.errors import InputError
from robnd.formats.loading import warn_of_doubts
from robnd.formats.network.network_tables import LAYOUTS, NetworkTables
from robnd.formats.network.table_sources import TableSource
from robnd.formats.sheets.sheet import Sheet, cell_at, column_letter
from robnd.formats.source import read_file, tables_at
from robnd.formats.tables.mapping import InputMapping
from robnd.formats.tables.table import Table
from robnd.formats.tables.table_parts import header_at, widest_row
from robnd.formats.text.values import number
from robnd.formats.units.quantities import quantity_of
from robnd.notices import all_faults, collected, held_back
from robnd.problem.network import Network


class ColumnReading(NamedTuple):
    header: str  # as it is written
    name: str  # by which a mapping finds it: that header, or else its letter
    meaning: str  # or nothing, if it is not used
    unit: str = ""
    total: float | None = None  # in the plan's unit
    is_mapped: bool = False  # whether the given mapping says what to do with it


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
    found = []
    read = {(table.sheet.name, id(table.layout)): table for table in tables.shared.tables}
    for key, name, sheet, year in tables.opened:
        if table := read.get((sheet.name, id(LAYOUTS[key]))):
            reading = _of_table(name, key, sheet, table)
        elif sheet.name in tables.shared.matrices:
            reading = SheetReading(name, key, rows=tables.shared.matrices[sheet.name])
        else:
            reading = _of_header(name, key, sheet)
        found.append(reading._replace(year=year))
    for name in source.found.unused:
        with suppress(InputError, ValueError):
            found.append(_of_header(name, "", source.open(name, len, "")))
    found += [SheetReading(name, "notes") for name in source.found.notes]
    return sorted(found, key=lambda reading: source.names.index(reading.name))


def _of_table(name: str, key: str, sheet: Sheet, table: Table) -> SheetReading:
    header = next(cells for place, cells in sheet.rows if place == table.place)
    meanings = {at: column for column, at in table.columns.items()}
    meanings |= dict.fromkeys(table.unit_columns, "unit")
    meanings = dict.fromkeys(table.sheet.picked, "where") | meanings
    mapped = table.sheet.mapped | table.sheet.ignored
    columns = []
    for at in sorted({*meanings, *(n for n, cell in enumerate(header) if cell)}):
        reading = ColumnReading(cell_at(header, at), _name(header, at), meanings.get(at, ""))
        reading = reading._replace(is_mapped=at in mapped)
        if quantity_of(column := reading.meaning) not in ("", "fraction"):
            total = _total(table, column)
            reading = reading._replace(unit=table.measures[column].unit_in_words(), total=total)
        columns.append(reading)
    return SheetReading(name, key, int(table.place.line), len(list(table)), tuple(columns))


def _of_header(name: str, key: str, sheet: Sheet) -> SheetReading:
    """Of a sheet that was not read as a table."""
    if not sheet.rows:
        return SheetReading(name, key)
    at, layout = widest_row(sheet), LAYOUTS.get(key)
    with suppress(InputError):
        likeliest = header_at(sheet, layout) if layout else at
        has_sure_name = layout and any(layout.column(c, False) for c in sheet.rows[likeliest][1])
        at = likeliest if has_sure_name else at
    place, header = sheet.rows[at]
    columns = (
        ColumnReading(cell, _name(header, n), (layout and layout.column(cell)) or "")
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
