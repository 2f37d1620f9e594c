"""Writes tables as the sheets of a workbook. Names stay text."""

import io
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pyarrow as pa

from robnd.analysis.whole_files import replacing
from robnd.errors import InputError
from robnd.store.locations import Location

_WIDEST, _MEASURED_ROWS = 60, 200


def write_workbook(tables: Mapping[str, pa.Table], path: Location) -> None:
    from openpyxl import Workbook

    if long := [name for name, table in tables.items() if len(table) >= 2**20]:
        raise InputError(f"The table {long[0]} is too long for a sheet: use --format csv.")
    book, packed = Workbook(write_only=True), io.BytesIO()
    with replacing(path) as (draft,), draft.open("wb") as file:
        try:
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
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any) -> Any:
        value = "UNLIMITED" if value == math.inf else value
        if isinstance(value, str):
            found = WriteOnlyCell(sheet, re.sub(r"[\x00-\x1f]", " ", value))
            found.data_type = "s"  # not a formula, whatever it starts with
        elif isinstance(value, float) and abs(value) >= 1:
            found = WriteOnlyCell(sheet, value)
            found.number_format = "#,##0.00"
        else:
            return value
        return found

    sheet.freeze_panes, header = "A2", list(map(cell, table.column_names))
    for number, (title, values) in enumerate(table[:_MEASURED_ROWS].to_pydict().items(), 1):
        shown = (
            f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in (title, *values)
        )
        width = min(_WIDEST, 3 + max(map(len, shown)))
        sheet.column_dimensions[get_column_letter(number)].width = width
        header[number - 1].font = Font(bold=True)
    sheet.append(header)
    for row in table.to_pylist():
        sheet.append(list(map(cell, row.values())))
