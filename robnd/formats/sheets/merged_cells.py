"""A merged cell holds for its whole range, though a workbook stores it in the first cell alone."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence

from robnd.formats.sheets.sheet import (
    HEADER_ROWS,
    MergedRange,
    Rows,
    Score,
    Sheet,
    cell_at,
    filled,
    is_row_of_totals,
)


def fill_merged(rows: Rows, ranges: Sequence[MergedRange]) -> dict[int | str, set[int]]:
    """Return the cells of each row that now repeat a cell above them.

    Rows and columns that have nothing of their own only give a cell more room, and stay empty.
    A title and the word Total stay in one cell too.
    """
    lines = [int(place.line) for place, _ in rows]
    spans = []
    for first, last, columns in sorted(ranges, key=lambda merged: merged.first_row):
        covered = rows[bisect_left(lines, first) : bisect_right(lines, last)]
        has_first = bool(covered) and covered[0][0].line == first
        value = cell_at(covered[0][1], columns.start) if has_first else ""
        for _, cells in covered:  # some programs keep what a merge has covered
            old = slice(columns.start, columns.stop)
            cells[old] = [""] * len(cells[old])
        if value:
            covered[0][1][columns.start] = value
            spans.append((covered, columns, value))

    in_use = {at for _, cells in rows if spans for at, cell in enumerate(cells) if cell}
    repeats: dict[int | str, set[int]] = defaultdict(set)
    for covered, columns, value in spans:
        first_place, first_cells = covered[0]
        if len(columns) > 1 and filled(first_cells) == 1:
            continue
        positions = in_use.intersection(columns)
        for place, cells in covered:
            if not any(cells) or is_row_of_totals(cells):
                continue
            cells += [""] * (max(positions) + 1 - len(cells))
            for at in positions:
                cells[at] = value
            if place != first_place:
                repeats[place.line] |= positions
    return dict(repeats)


def with_one_header(sheet: Sheet, score: Score) -> Sheet:
    """A header has two rows if some of its names are merged down. Each column's two are joined."""
    top = sheet.rows[:HEADER_ROWS]
    if not (sheet.look.repeats and top):
        return sheet
    best = max(range(len(top)), key=lambda at: score(top[at][1]))
    for at in range(max(1, best), min(len(top), best + 2)):
        place, lower = top[at]
        repeats = sheet.look.repeats.get(place.line, ())
        if score([lower[n] for n in repeats]):
            _move_down(top[at - 1][1], lower, score)
            rows = [row for row in sheet.rows if any(row[1])]
            return sheet._replace(rows=rows)
    return sheet


def _move_down(upper: list[str], lower: list[str], score: Score) -> None:
    """What would spoil a known name stays above it, as a title."""
    lower += [""] * (len(upper) - len(lower))
    for at, heading in enumerate(upper):
        is_year = lower[at].isdigit()  # a unit above it must come last
        parts = (lower[at], heading) if is_year else (heading, lower[at])
        joined = " ".join(dict.fromkeys(parts)).strip()
        if score([joined]) >= score([lower[at]]):
            lower[at] = joined
            upper[at] = ""
