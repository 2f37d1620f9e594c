"""Writes a table as Markdown, LaTeX, CSV or Parquet. Names stay text in each."""

import csv
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from tabulate import LATEX_ESCAPE_RULES

from robnd.errors import InputError
from robnd.formats.plan_tables import FORMULA
from robnd.formats.sheets.sheet import TOTAL
from robnd.report.text_tables import Cells, as_text
from robnd.store.locations import Location
from robnd.store.whole_files import replacing


def with_row_numbers_if_needed(table: pa.Table) -> pa.Table:
    """A row that begins with "Total", "# 1" or "Note: x" would not be read back as data."""

    def is_plain(cell: str) -> bool:
        is_heading = TOTAL.fullmatch(cell) or cell == table.column_names[0]
        return not is_heading and re.fullmatch(r"\w[^:]*", cell) is not None

    if all(is_plain(str(cell)) for cell in table.column(0).to_pylist()):
        return table
    return table.add_column(0, "", pa.array(range(1, len(table) + 1)))


def write_table(table: pa.Table, path: Location, ending: str = "", bold: Cells = ()) -> None:
    """In the format that the `ending` names, which by default is the file's.

    Markdown and LaTeX set the `bold` cells so.
    """
    if (writer := _WRITERS.get(ending or path.suffix.lower())) is None:
        raise InputError(f"Cannot tell the format of {path}: end it in {', '.join(_WRITERS)}.")
    with replacing(path) as (draft,):
        writer(table, draft, bold)


def write_csv_folder(tables: Mapping[str, pa.Table], folder: Location) -> None:
    with replacing(*(folder / f"{name}.csv" for name in tables)) as drafts:
        folder.mkdir(parents=True, exist_ok=True)
        for table, draft in zip(tables.values(), drafts, strict=True):
            _write_csv(table, draft)


def _write_csv(table: pa.Table, path: Path, bold: Cells = ()) -> None:
    def inert(value: Any) -> Any:  # a spreadsheet would run it as a formula
        return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value

    with path.open("w", newline="", encoding="utf-8") as file:
        rows = (map(inert, row.values()) for row in table.to_pylist())
        csv.writer(file).writerows([table.column_names, *rows])


def _write_parquet(table: pa.Table, path: Path, bold: Cells) -> None:
    with path.open("wb") as file:
        pq.write_table(table, file)


def _write_markdown(table: pa.Table, path: Path, bold: Cells) -> None:
    escape = partial(re.sub, r"[\\|<>*`\[\]&]|\b_|_\b", r"\\\g<0>")
    text = as_text(table, "pipe", escape, dict.fromkeys(bold, "**%s**"))
    path.write_text(text + "\n", encoding="utf-8")


def _write_latex(table: pa.Table, path: Path, bold: Cells) -> None:
    """With the rules of `booktabs`."""
    escapes = str.maketrans(LATEX_ESCAPE_RULES)
    templates = dict.fromkeys(bold, r"\textbf{%s}")
    text = as_text(table, "latex_raw", lambda cell: cell.translate(escapes), templates)
    for rule in r"\toprule", r"\midrule", r"\bottomrule":
        text = text.replace(r"\hline", rule, 1)
    text = re.sub(r"(?m)^ (?=[\[*])", " {}", text)  # after a line's end, these would be options
    path.write_text(text + "\n", encoding="utf-8")


_WRITERS: dict[str, Callable[[pa.Table, Path, Cells], None]] = {
    ".csv": _write_csv,
    ".parquet": _write_parquet,
    ".md": _write_markdown,
    ".tex": _write_latex,
}
