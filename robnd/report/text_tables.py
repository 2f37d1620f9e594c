"""Tables as a reader sees them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa
from tabulate import tabulate

from robnd.amounts import money


def as_text(table: pa.Table, style: str = "simple", escape: Callable[[str], str] = str) -> str:
    rows = [[escape(shown(*cell)) for cell in row.items()] for row in table.to_pylist()]
    sides = ["left" if is_text(column) else "right" for column in table.columns]
    headers = list(map(escape, table.column_names))
    return tabulate(rows, headers, style, disable_numparse=True, colalign=sides if rows else None)


def text_table(header: list[str], rows: Sequence[Sequence]) -> pa.Table:
    columns = [pa.array([str(row[n]) for row in rows], pa.string()) for n in range(len(header))]
    return pa.table(columns, header)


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
