"""The cells of CSV files and of a workbook's sheets, as they were saved."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from robnd.errors import InputError
from robnd.formats.basis import split_basis
from robnd.formats.text import Place, read_bytes, read_text, refuse_huge
from robnd.formats.unit_names import Unit, rate_in, unit_named
from robnd.problem.limits import MOST, refuse_many

_MOST_CELLS = 2 * 10**7
_ROW_END = re.compile(rb"</(?:v|is)></c></row>")


class Exact(str):
    """A cell that the workbook holds as a number, so that its point is a decimal point."""


class Sheet(NamedTuple):
    name: str
    rows: list[tuple[Place, list[str]]]  # without empty rows and comments
    delimiter: str = ""
    ends_in_mid_line: bool = False
    is_typed: bool = True  # if not, it has no titles, comments or totals

    def rate_above(self, row: int) -> Unit | None:
        """The unit of traffic that its titles state, or else its name."""
        name = re.split(r"[/\\]| sheet ", self.name)[-1]
        return rate_in(cell for _, cells in self.rows[:row] for cell in cells) or rate_in([name])


Score = Callable[[list[str]], int]  # how much a row looks like the header that is sought


def csv_sheet(path: Path, score: Score, each_row: str = "") -> Sheet:
    """With the delimiter under which the best header shows. `each_row` may be a "link", say."""
    text = read_text(path)
    stated = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)

    def scores(delimiter: str) -> list[int]:
        lines = text[:200_000].split("\n")[:50]
        top = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            return [score(list(map(clean, row))) for row in top] or [0]
        except csv.Error:
            return [0]

    choices = stated[1] if stated and stated[1] != '"' else ";,\t|"
    delimiter = max(choices, key=lambda choice: max(scores(choice)))
    if each_row:
        top = scores(delimiter)
        *_, header, body = f"{text}\n".split("\n", top.index(max(top)) + 1)
        if not re.search(r"(?i)\b(period|year|time|date)\b(?! ?\d)", header):
            refuse_many(each_row, len(re.findall(r"(?m)^[^#\w\n]*\w", body)), str(path))
    if text.count(delimiter) + text.count("\n") > _MOST_CELLS:
        raise InputError(f"{path} has over {_MOST_CELLS:,} cells: is it the right file?")
    # Spaces after a closing quote are harmless, but strict reading would refuse them.
    text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append((Place(str(path), line), list(map(clean, cells))))
            line = reader.line_num + 1
    except csv.Error as error:
        place = Place(str(path), line)
        raise place.error(f"a quote is out of place ({error}): is it cut short?") from None
    return Sheet(str(path), _filled(rows), delimiter, not text.endswith("\n"))


def workbook_sheets(path: Path) -> dict[str, Sheet]:
    import openpyxl

    raw = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            refuse_huge(f"Unpacked, {path}", unpacked // 4)  # its markup is most of it
            _refuse_long_sheets(archive, path)
        with warnings.catch_warnings(action="ignore"):  # about styles that it does not know
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            sheets = {}
            for sheet in values.worksheets:
                name = f"{path}, sheet {sheet.title}"
                rows = list(_rows(name, sheet, formulas[sheet.title]))
                sheets[sheet.title] = Sheet(name, _filled(rows))
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"Cannot open {path} as a workbook ({type(error).__name__}): save it as .xlsx, "
            "without a password."
        ) from None


def _refuse_long_sheets(archive: zipfile.ZipFile, path: Path) -> None:
    """To count the rows that end in a value takes a second, and to read them minutes."""
    for name in filter(lambda name: "worksheets/" in name, archive.namelist()):
        with archive.open(name) as part:
            chunks = iter(partial(part.read, 2**24), b"")
            rows = sum(len(_ROW_END.findall(chunk)) for chunk in chunks) - 1
        if rows > MOST["demand"]:
            raise InputError(
                f"{path} has a sheet with {rows:,} rows below its first, and the limit is "
                f"{MOST['demand']:,}: merge some, or plan a part."
            )


def _rows(name: str, values: Any, formulas: Any) -> Iterator[tuple[Place, list[str]]]:
    cells = 0
    values.reset_dimensions()  # other programs state them wrongly
    formulas.reset_dimensions()
    for number, (row, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        place, cells = Place(name, number, "row"), cells + len(row) + 1
        if cells > _MOST_CELLS:
            raise InputError(f"{name} has over {_MOST_CELLS:,} cells: is it the right file?")
        yield place, [_shown(*pair, place) for pair in zip(row, written, strict=True)]


def _shown(cell: Any, written: Any, place: Place) -> str:
    value = cell.value
    if value is None and written.data_type == "f" and cell.data_type == "n":
        raise place.error(
            f"the formula {written.value} has no stored result: open the workbook in a "
            "spreadsheet program, and save it."
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else clean(str(value))
    style = cell.number_format or ""
    if "%" in style:
        return Exact(f"{100 * value:.12g}%")
    if "," not in style.partition('"')[0][-2:] and (unit := _unit_in(style)):
        return Exact(f"{value} {unit}")
    if value == int(value) and abs(value) < 1e16:
        return Exact(str(int(value)).zfill(len(style) if set(style) == {"0"} else 0))
    return Exact(repr(value))


def _unit_in(style: str) -> str | None:
    """A format such as 0 "Mbit/s" shows one."""
    style = re.sub(r"\[\$([^]-]*)[^]]*\]", r'"\1"', style)  # [$€-407]
    escaped = "".join(re.findall(r"\\(.)", style))
    shown = [*re.findall(r'"([^"]*)"', style), escaped, *re.findall("[€$£]", style)]
    return next(
        (text.strip() for text in shown if unit_named(text) or any(split_basis(text)[1])), None
    )


def clean(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(cell.replace("\u200b", "").split()))


def _filled(rows: list[tuple[Place, list[str]]]) -> list[tuple[Place, list[str]]]:
    return [
        (place, cells)
        for place, cells in rows
        if any(cells[1:]) or (cells and cells[0] and not cells[0].startswith("# "))
    ]
