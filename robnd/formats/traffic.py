"""Reads measured traffic: SNDlib's matrices, or one table of time, source, target and volume."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from robnd.errors import InputError, suggestion
from robnd.formats.columns import ENDS, VOLUME, Layout, key_of
from robnd.formats.matrix_files import Entry, Track, matrices_in
from robnd.formats.polls import refuse_skewed
from robnd.formats.sheets import Sheet, csv_sheet, workbook_sheets
from robnd.formats.table import HEADER_ROWS, Conventions, Table
from robnd.formats.text import Place, amount
from robnd.notices import note
from robnd.problem.uncertainty.fitting import Matrices

_LAYOUT = Layout(
    {"time": "timestamp date datetime", **ENDS},
    {"volume": f"demand {VOLUME}"},
    ("time", "source", "target", "volume"),
)
_MOST_CELLS = 3 * 10**8


def untracked(items: Iterable, _: int | None) -> Iterable:
    return items


def read_traffic(
    path: Path,
    nodes: Collection[str],
    scale: float,
    track: Track = untracked,
    unit: str | None = None,
) -> Matrices:
    """A pair that a matrix omits had no traffic. A matrix without any traffic is a gap.

    A table that states its unit is converted to the network's `unit`, unless a `scale` does that.
    """
    is_table = path.suffix.lower() in (".csv", ".tsv", ".parquet", ".xlsx", ".xlsm")
    shared = Conventions(**{"traffic": unit} if unit and scale == 1 else {})
    numbers: dict[tuple[str, str], int] = {}
    unknown: dict[str, str] = {}
    times, rows, gaps, has_loops = [], [], 0, False
    for file, time, entries in (
        _table(path, track, shared) if is_table else matrices_in(path, track)
    ):
        has_loops = has_loops or any(volume and a == b for a, b, volume in entries)
        entries = [entry for entry in entries if entry[2] and entry[0] != entry[1]]
        for pair in (entry[:2] for entry in entries):
            if pair not in numbers:
                numbers[pair] = len(numbers)
                unknown |= {end: file for end in pair if end not in nodes and end not in unknown}
        gaps += not entries
        if entries:
            times.append(time)
            columns = np.array([numbers[source, target] for source, target, _ in entries])
            rows.append((columns, np.array([volume for _, _, volume in entries])))
        if len(rows) * len(numbers) > _MOST_CELLS:
            raise InputError(f"{path} has over {_MOST_CELLS:,} volumes: leave out some matrices.")
    _refuse_unknown(unknown, nodes)
    if not rows:
        raise InputError(f"{path} has no traffic: name SNDlib matrices (.xml or .txt), or a table.")
    if has_loops:
        note("Traffic from a node to itself takes no link, and is left out.")
    volume, pairs = np.array([np.bincount(*row, len(numbers)) for row in rows]), sorted(numbers)
    order = _in_order(times)
    by_pair = volume[order][:, [numbers[pair] for pair in pairs]]
    return Matrices([times[n] for n in order], pairs, scale * by_pair, gaps)


def _in_order(times: list[str]) -> list[int]:
    """Numbers and dates that begin with the year are sorted. Other times stay as they came."""
    found = [re.match(r"(\D*)(\d{4}\D?\d|\d+$)", time) for time in times]
    if all(found) and len({match[1] for match in found if match}) == 1:  # as in t9, t10
        numbers = [[digits.zfill(30) for digits in re.findall(r"\d+", time)] for time in times]
        return sorted(range(len(times)), key=numbers.__getitem__)
    return list(range(len(times)))


def _refuse_unknown(unknown: dict[str, str], nodes: Collection[str]) -> None:
    for name, file in unknown.items():
        names = ", ".join(f'"{name}"' for name in list(unknown)[:10])
        more = f" and {len(unknown) - 10} more" if len(unknown) > 10 else ""
        hint = suggestion(name, nodes) or " Add them to the network, or rename them."
        raise InputError(
            f"{file} has traffic at nodes that the network lacks: {names}{more}.{hint}"
        )


def _table(path: Path, track: Track, shared: Conventions) -> Iterator[tuple[str, str, list[Entry]]]:
    found: dict[str, dict[tuple[str, str], float]] = defaultdict(dict)
    rows = (
        _parquet(path, track, shared)
        if path.suffix.lower() == ".parquet"
        else _rows(path, track, shared)
    )
    for place, time, source, target, volume in rows:
        if not (time and source and target):
            raise place.error("the time, the source or the target is missing: add it.")
        if (source, target) in found[time]:
            raise place.error(
                f"{source} to {target} at {time} is repeated: remove one, or add them up."
            )
        found[time][source, target] = volume
    refuse_skewed(found, path)
    for time, volumes in found.items():
        yield str(path), time, [(*pair, volume) for pair, volume in volumes.items()]


def _rows(
    path: Path, track: Track, shared: Conventions
) -> Iterator[tuple[Place, str, str, str, float]]:
    is_text = path.suffix.lower() in (".csv", ".tsv")
    sheets = [csv_sheet(path, _LAYOUT.score)] if is_text else _measured_sheets(path)
    tables = [Table(_with_one_time(sheet), _LAYOUT, shared) for sheet in sheets]
    count = sum(len(sheet.rows) - 1 for sheet in sheets)
    for row in track((row for table in tables for row in table), count):
        volume = row.value("volume", amount, "this row")
        yield row.place, row["time"], row["source"], row["target"], volume


def _with_one_time(sheet: Sheet) -> Sheet:
    """The date and the time of day may have a column each."""
    for row, (_, header) in enumerate(sheet.rows[:HEADER_ROWS]):
        if _LAYOUT.is_header(header) and {"date", "time"} <= set(keys := list(map(key_of, header))):
            date, time = keys.index("date"), keys.index("time")
            for _, cells in sheet.rows[row + 1 :]:
                if len(cells) > max(date, time):
                    day = cells[date].removesuffix(" 00:00:00")
                    cells[time], cells[date] = f"{day} {cells[time]}".strip(), ""
            header[date] = ""
    return sheet


def _measured_sheets(path: Path) -> list[Sheet]:
    found = {
        name: sheet
        for name, sheet in workbook_sheets(path).items()
        if any(_LAYOUT.is_header(cells) for _, cells in sheet.rows[:HEADER_ROWS])
    }
    if not found:
        raise InputError(f"{path} has no sheet with time, source, target and volume: add one.")
    note(f"{path}: the traffic is read from {', '.join(found)}.")
    return list(found.values())


def _parquet(
    path: Path, track: Track, shared: Conventions
) -> Iterator[tuple[Place, str, str, str, float]]:
    try:
        table = pq.read_table(path)
        names = {_LAYOUT.column(name): name for name in table.column_names}
        if missing := [column for column in _LAYOUT.required if column not in names]:
            raise InputError(f'{path} has no column "{missing[0]}": add it.')
        texts = (table[names[column]].cast(pa.string()) for column in _LAYOUT.required)
        rows = zip(*(text.fill_null("").to_pylist() for text in texts), strict=True)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"Cannot read {path} as Parquet ({str(error).splitlines()[0]}).") from None
    header = names["volume"]
    measure = shared.measure("volume", header, iter(()), Place(str(path), header, "column"))
    for number, (time, source, target, volume) in enumerate(track(rows, len(table)), 1):
        place = Place(str(path), number, "row")
        yield (
            place,
            time,
            source.strip(),
            target.strip(),
            measure.converted(amount(volume, "the volume", place), None, "the volume", place),
        )
