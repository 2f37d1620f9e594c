"""Writes tables as the sheets of a workbook. Names stay text."""

import io
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import pyarrow as pa

from robnd.errors import InputError
from robnd.store.locations import Location
from robnd.store.whole_files import replacing

_WIDEST = 60
_MEASURED_ROWS = 200
_COVER_WIDTHS = 30, 18, 18, 70
_HEADER_FILL = "DDE8F0"


class Cover(NamedTuple):
    """The sheet on which a workbook opens."""

    title: str
    lines: list[str]
    table: pa.Table  # with four columns
    statements: Mapping[str, str]  # by their headings


def write_workbook(
    tables: Mapping[str, pa.Table], path: Location, first: Cover | None = None
) -> None:
    from openpyxl import Workbook

    if long := [name for name, table in tables.items() if len(table) >= 2**20]:
        raise InputError(f"The table {long[0]} is too long for a sheet: use --format csv.")
    book = Workbook(write_only=True)
    packed = io.BytesIO()
    with replacing(path) as (draft,), draft.open("wb") as file:
        try:
            if first:
                _fill_cover(book.create_sheet("overview"), first)
            for name, table in tables.items():
                _fill(book.create_sheet(name), table)
            book.save(packed)
        except OSError:  # of its own temporary files, which would fail again at the exit
            for sheet in book:
                with suppress(Exception):
                    sheet.close()
            raise
        file.write(packed.getbuffer())


def _fill(sheet: Any, table: pa.Table) -> None:
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    formats = []
    for number, (title, values) in enumerate(table[:_MEASURED_ROWS].to_pydict().items(), 1):
        shown = (
            f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in (title, *values)
        )
        width = min(_WIDEST, 4 + max(map(len, shown)))
        sheet.column_dimensions[get_column_letter(number)].width = width
        formats.append(_number_format(table[title]))
    _fit_to_page(sheet)
    sheet.append([_heading(sheet, title, table) for title in table.column_names])
    for row in table.to_pylist():
        sheet.append([_cell(sheet, *pair) for pair in zip(row.values(), formats, strict=True)])


def _fill_cover(sheet: Any, cover: Cover) -> None:
    from openpyxl.styles import Alignment

    top = Alignment("left", "top", wrap_text=True, indent=1)
    rows = list[list[Any]]()

    def across(cells: list[Any], text: str, is_bold: bool = False, size: int = 11) -> None:
        """The text fills the rest of its row, which must be told its height."""
        cell = _cell(sheet, text)
        row = len(rows) + 1
        cell.alignment = top
        cell.font = _font(is_bold, size)
        sheet.merged_cells.add(f"{'ABCD'[len(cells)]}{row}:D{row}")
        lines = math.ceil(1.1 * len(text) / sum(_COVER_WIDTHS[len(cells) :]))
        sheet.row_dimensions[row].height = 1.4 * size * lines + 6
        rows.append([*cells, cell])

    across([], cover.title, is_bold=True, size=16)
    for line in cover.lines:
        across([], line, is_bold=line is cover.lines[0])
    rows += [[], [_heading(sheet, title, cover.table) for title in cover.table.column_names]]
    formats = list(map(_number_format, cover.table.columns))
    for row in cover.table.to_pylist():
        rows.append([_cell(sheet, *pair) for pair in zip(row.values(), formats, strict=True)])
        rows[-1][-1].alignment = top
    rows.append([])
    for heading, text in cover.statements.items():
        label = _cell(sheet, heading)
        label.font = _font(is_bold=True)
        label.alignment = top
        across([label], text)
    for letter, width in zip("ABCD", _COVER_WIDTHS, strict=True):
        sheet.column_dimensions[letter].width = width
    sheet.sheet_view.showGridLines = False
    _fit_to_page(sheet)
    for cells in rows:
        sheet.append(cells)


def _cell(sheet: Any, value: Any, number_format: str = "") -> Any:
    from openpyxl.cell import WriteOnlyCell

    value = "UNLIMITED" if value == math.inf else value
    if isinstance(value, str):
        found = WriteOnlyCell(sheet, re.sub(r"[\x00-\x1f]", " ", value))
        found.data_type = "s"  # not a formula, whatever it starts with
        found.alignment = _indented()
    elif isinstance(value, float) and abs(value) >= 1:
        found = WriteOnlyCell(sheet, value)
        found.number_format = number_format
    else:
        return value
    return found


@cache
def _indented() -> Any:
    """So that text does not touch the number before it."""
    from openpyxl.styles import Alignment

    return Alignment(horizontal="left", indent=1)


def _heading(sheet: Any, title: str, table: pa.Table) -> Any:
    from openpyxl.styles import Alignment, PatternFill

    cell = _cell(sheet, title)
    cell.font = _font(is_bold=True)
    cell.fill = PatternFill("solid", fgColor=_HEADER_FILL)
    if not pa.types.is_string(table[title].type):
        cell.alignment = Alignment(horizontal="right")
    return cell


def _font(is_bold: bool, size: int = 11) -> Any:
    from openpyxl.styles import Font

    return Font(name="Calibri", family=2, size=size, bold=is_bold)


def _number_format(column: pa.ChunkedArray) -> str:
    """Decimals are shown where they matter."""
    values = column[:_MEASURED_ROWS].to_pylist()
    amounts = [value for value in values if isinstance(value, float) and value < math.inf]
    is_whole = max(amounts, default=0) >= 10_000 or not any(value % 1 for value in amounts)
    return "#,##0" if is_whole else "#,##0.00"


def _fit_to_page(sheet: Any) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
