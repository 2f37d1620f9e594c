"""Tables as a reader sees them."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa
from tabulate import tabulate

from robnd.amounts import money
from robnd.analysis.statistics.lowest import Cell, lowest_cells

Cells = Collection[Cell]


class Captioned(NamedTuple):
    caption: str
    table: pa.Table
    best: Cells = ()  # to be set in bold


def as_text(
    table: pa.Table,
    style: str = "simple",
    escape: Callable[[str], str] = str,
    templates: Mapping[Cell, str] | None = None,
) -> str:
    """A cell that has one of the `templates` is put in its `%s`."""
    rows = [
        [(templates or {}).get((number, key), "%s") % escape(shown(key, row[key])) for key in row]
        for number, row in enumerate(table.to_pylist())
    ]
    sides = ["left" if is_text(column) else "right" for column in table.columns]
    headers = list(map(escape, table.column_names))
    return tabulate(rows, headers, style, disable_numparse=True, colalign=sides if rows else None)


def text_table(header: list[str], rows: Sequence[Sequence]) -> pa.Table:
    columns = [pa.array([str(row[n]) for row in rows], pa.string()) for n in range(len(header))]
    return pa.table(columns, header)


def best_cells(
    table: pa.Table, columns: Sequence[str], alike: Sequence[str], is_highest: bool = False
) -> Cells:
    """As `lowest_cells`, by the number that each text begins with, so that what looks equal is."""

    def number_in(text: str) -> float:
        start = re.match(r"-?[\d,]+(\.\d+)?", text)
        value = float(start[0].replace(",", "")) if start else math.inf
        return -value if is_highest else value

    return lowest_cells(table, columns, alike, number_in)


def is_text(column: pa.ChunkedArray) -> bool:
    """Amounts that are written out already are not."""
    cells = column.to_pylist() if pa.types.is_string(column.type) else ()
    return (bool(cells) and not any(cells)) or not all(
        re.fullmatch(r"([-+]?[\d,.]+(e-\d+|%)?|--|–)( \(\d+/\d+\))?", cell or "0") for cell in cells
    )


def shown(column: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2%}" if column.endswith(("gap", "utilisation")) else money(value)
    return "" if value is None else " ".join(str(value).split())
