"""Reads polls from a table: with a row for each pair and time, or a column for each pair."""

import math
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from robnd.errors import InputError
from robnd.formats.columns.column import key_of, parsed_column
from robnd.formats.columns.layout import ENDS, REQUIRED, VOLUME, Layout
from robnd.formats.sheets.cell_checks import check_cells
from robnd.formats.sheets.csv_files import CSV_ENDINGS, csv_sheet
from robnd.formats.sheets.sheet import HEADER_ROWS, TOTAL, Exact, Score, Sheet, cell_at, text_of
from robnd.formats.sheets.workbooks import WORKBOOK_ENDINGS, workbook_sheets
from robnd.formats.tables.conventions import Conventions
from robnd.formats.tables.notes import Notes
from robnd.formats.tables.table import Row, Table
from robnd.formats.tables.table_parts import without_notes
from robnd.formats.text.places import Place
from robnd.formats.text.values import amount, is_blank
from robnd.formats.traffic.matrix_files import Track
from robnd.formats.units.unit_names import split_header
from robnd.notices import note, warn

_LAYOUT = Layout(
    {"time": "timestamp date datetime | date_time poll", **ENDS},
    {"volume": f"demand {VOLUME}"},
    ("time", "source", "target", "volume"),
)
_BETWEEN_ENDS = re.compile(r" ?(?:-+>|=>|[-–>→_/:|]) ?| to | ")
_NO_READING = "#n/a", "na", "null", "none", "u", "no data"
TABLE_ENDINGS = *CSV_ENDINGS, *WORKBOOK_ENDINGS, ".parquet"


class Poll(NamedTuple):
    place: Place
    time: str
    source: str
    target: str
    volume: float  # NaN if it is blank


def polls_in(
    path: Path, nodes: Collection[str], track: Track, shared: Conventions
) -> Iterator[Poll]:
    def score(cells: list[str]) -> int:
        return max(_LAYOUT.score(cells), _is_wide_header(cells, nodes) * 4 * REQUIRED)

    if path.suffix.lower() in CSV_ENDINGS:
        sheets = [csv_sheet(path, score)]
    elif path.suffix.lower() in WORKBOOK_ENDINGS:
        sheets = _sheets_of_polls(path, score)
    else:
        sheets = [_parquet_sheet(path)]
    tables = [_polls(_with_one_time(sheet), nodes, shared) for sheet in sheets]
    rows = (row for table in tables for row in table)
    for row in track(rows, sum(len(sheet.rows) - 1 for sheet in sheets)):
        yield from row


def _sheets_of_polls(path: Path, score: Score) -> list[Sheet]:
    """Hidden ones count only if there is no other."""
    found = {
        name: sheet
        for name, sheet in workbook_sheets(path, score).items()
        if any(score(cells) >= 4 * REQUIRED for _, cells in sheet.rows[:HEADER_ROWS])
    }
    if not found:
        raise InputError(f"{path} has no sheet with time, source, target and volume: add one.")
    used = {name: sheet for name, sheet in found.items() if not sheet.look.is_hidden} or found
    note(f"{path}: the traffic is read from {', '.join(used)}.")
    for name in (name for name in found if name not in used):
        warn(f'{path} has the hidden sheet "{name}", which is not used.')
    for sheet in used.values():
        for _, cells in sheet.rows:  # a chart leaves a gap for #N/A, so it stands for no reading
            cells[:] = (str(cell) if cell == "#N/A" else cell for cell in cells)
    return list(used.values())


def _polls(sheet: Sheet, nodes: Collection[str], shared: Conventions) -> Iterator[list[Poll]]:
    """Those of each row. Its numbers are read when they are taken."""
    for at, (_, cells) in enumerate(sheet.rows[:HEADER_ROWS]):
        if _LAYOUT.is_header(cells):
            break
        if _is_wide_header(cells, nodes):
            return iter(_WideTable(sheet, at, nodes, shared))
    return map(_poll_in, Table(sheet, _LAYOUT, shared))


def _poll_in(row: Row) -> list[Poll]:
    has_reading = not is_blank(row["volume"], *_NO_READING)
    volume = row.value("volume", amount, "this row") if has_reading else math.nan
    return [Poll(row.place, row["time"], row["source"], row["target"], volume)]


class _WideTable:
    """It has a column of times, and one for each pair."""

    def __init__(self, sheet: Sheet, at: int, nodes: Collection[str], shared: Conventions) -> None:
        place, header = sheet.rows[at]
        self._body, notes = without_notes(sheet.rows[at + 1 :], can_be_alone=True)
        self._time = next((n for n, c in enumerate(header) if _LAYOUT.meaning(c) == "time"), 0)
        titles = (text_of(cells) for _, cells in sheet.rows[:at])
        stated = Notes(sheet, [*titles, *notes, header[self._time]], place)
        self._columns = {}
        for n, title in enumerate(header):
            if n == self._time or not any(cell_at(cells, n) for _, cells in self._body):
                continue
            if not (pair := _pair_in(title, nodes)):
                if TOTAL.fullmatch(title):
                    note(f'{place}: the column "{title}" is skipped.')
                    continue
                raise place.error(
                    f'the column "{title}" names no two nodes of the network: write it as in '
                    '"Lyon > Paris", or remove it.'
                )
            after_pair = f" {title.removeprefix(_name_in(title, nodes))}"
            column = stated.with_unit(parsed_column(n, title, "volume", after_pair))
            cells = (cell_at(cells, n) for _, cells in self._body)
            self._columns[n] = pair, shared.measure(column, cells, place)
        polls = [row for row in self._body if not TOTAL.fullmatch(cell_at(row[1], self._time))]
        check_cells(sheet, place, polls, [self._time, *self._columns])
        numbers = (cell_at(cells, n) for _, cells in self._body for n in self._columns)
        self._numbers = shared.numbers(numbers, sheet.delimiter)
        self._width = len(header)

    def __iter__(self) -> Iterator[list[Poll]]:
        for place, cells in self._body:
            if any(cells[self._width :]):
                raise place.error(
                    "this row has more cells than the header: put quotes around them."
                )
            if TOTAL.fullmatch(time := cell_at(cells, self._time)):
                note(f"{place}: this row of totals is skipped.")
                continue
            found = []
            for n, ((source, target), measure) in self._columns.items():
                volume = math.nan
                what = f"the volume from {source} to {target}"
                if not is_blank(cell := cell_at(cells, n), *_NO_READING):
                    volume = self._numbers.value(cell, measure, amount, what, place)
                found.append(Poll(place, time, source, target, volume))
            yield found


def _is_wide_header(cells: list[str], nodes: Collection[str]) -> bool:
    return any(_pair_in(cell, nodes) for cell in cells[1:5])


def _name_in(title: str, nodes: Collection[str]) -> str:
    """Without its unit."""
    names = title, split_header(title)[0], re.sub(r" ?[(\[].*", "", title)
    return next((name for name in names if _ends_in(name, nodes)), title)


def _pair_in(title: str, nodes: Collection[str]) -> tuple[str, str] | None:
    """None unless there is just one way to part it."""
    found = _ends_in(_name_in(title, nodes), nodes)
    return found.pop() if len(found) == 1 else None


def _ends_in(name: str, nodes: Collection[str]) -> set[tuple[str, str]]:
    pairs = ((name[: mark.start()], name[mark.end() :]) for mark in _BETWEEN_ENDS.finditer(name))
    return {(a, b) for a, b in pairs if a in nodes and b in nodes}


def _with_one_time(sheet: Sheet) -> Sheet:
    """The date and the time of day may have a column each."""
    for row, (_, header) in enumerate(sheet.rows[:HEADER_ROWS]):
        if len(header) > 2 and {"date", "time"} <= set(keys := list(map(key_of, header))):
            date = keys.index("date")
            time = keys.index("time")
            for _, cells in sheet.rows[row + 1 :]:
                if len(cells) > max(date, time):
                    day = cells[date].removesuffix(" 00:00:00")
                    cells[time] = f"{day} {cells[time]}".strip()
                    cells[date] = ""
            header[date] = ""
    return sheet


def _parquet_sheet(path: Path) -> Sheet:
    try:
        table = pq.read_table(path)
        texts = [column.cast(pa.string()).fill_null("").to_pylist() for column in table.columns]
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"Cannot read {path} as Parquet ({str(error).splitlines()[0]}).") from None
    rows = [(Place(str(path), "names", "column"), table.column_names)]
    for number, cells in enumerate(zip(*texts, strict=True), 1):
        rows.append((Place(str(path), number, "row"), [Exact(cell.strip()) for cell in cells]))
    return Sheet(str(path), rows, is_typed=False)
