"""Tells a sheet's header from its titles, and its rows of data from its notes and totals."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from robnd.errors import InputError
from robnd.formats.columns.column import Column
from robnd.formats.columns.layout import ENDS, Layout
from robnd.formats.sheets.sheet import (
    HEADER_ROWS,
    TOTAL,
    Rows,
    Sheet,
    cell_at,
    filled,
    is_row_of_totals,
    text_of,
)
from robnd.formats.text.places import Place
from robnd.formats.units.statements import states_a_unit
from robnd.formats.units.unit_names import split_cell
from robnd.notices import note, warn

_MARKED_NOTE = re.compile(r"(?i)[*†]|\(\d\) |(notes?|nb|n\.b\.|source|remarks?):")


class Parts(NamedTuple):
    place: Place
    columns: list[Column]  # one for each cell of the header
    body: Rows
    notes: list[str]  # the titles above the header, and the notes among and below the rows
    above: Sequence[list[str]] = ()  # the cells of those titles


def parts_of(sheet: Sheet, layout: Layout) -> Parts:
    at = header_at(sheet, layout)
    place, header = sheet.rows[at]
    columns = columns_at(sheet, at, layout)
    if not sheet.is_typed:
        return Parts(place, columns, sheet.rows[at + 1 :], [])
    body, notes = without_notes(sheet.rows[at + 1 :], can_be_alone=len(layout.required) < 2)
    refuse_cut_short(sheet, body, len(columns))
    ends = {column.meaning: column.position for column in columns if column.meaning in ENDS}
    body = [row for row in body if not _is_skipped(*row, header, ends.values(), row is body[-1])]
    titles = sheet.rows[:at]
    above = [cells for _, cells in titles]
    parts = Parts(place, columns, body, [*map(text_of, above), *notes], above)
    if sheet.header_at is None:
        _refuse_false_header(parts, titles, layout)
    for title_place, cells in titles:
        if filled(cells) > 1:
            note(f"{title_place}: {_quoted(cells)} stands above the header, and is no data.")
    return parts


def columns_at(sheet: Sheet, at: int, layout: Layout) -> list[Column]:
    """As they are if that row is the header. A mapping may name one that has no header."""
    header = sheet.rows[at][1]
    if at != sheet.header_at:
        return layout.columns(header)
    last = max([*sheet.mapped, *sheet.ignored, *sheet.picked], default=0)
    columns = layout.columns(header + [""] * (last + 1 - len(header)))
    return [sheet.mapped.get(column.position, column) for column in columns]


def first_header(sheet: Sheet, layout: Layout) -> list[Column]:
    """The columns of the first row that has all the required ones, or else none."""
    for at, (_, cells) in enumerate(sheet.rows[:HEADER_ROWS]):
        if at == sheet.header_at or layout.is_header(cells):
            columns = columns_at(sheet, at, layout)
            if not layout.lacks({column.meaning for column in columns}):
                return columns
    return []


def header_at(sheet: Sheet, layout: Layout) -> int:
    """The row that has the most of the layout's columns."""
    if sheet.header_at is not None:
        return sheet.header_at
    top = [layout.score(cells) for _, cells in sheet.rows[: HEADER_ROWS if sheet.is_typed else 1]]
    if not any(top):
        if not top:
            raise InputError(
                f"{sheet.name} has no header: add one with {', '.join(layout.required)}."
            )
        at = widest_row(sheet)
        raise unknown_header(sheet.rows[at][0], columns_at(sheet, at, layout), layout)
    at = top.index(max(top))
    while layout.required == ("name",) and _is_title(sheet, top, at, layout):
        at += 1  # the title "Node" above the header "name"
    return at


def widest_row(sheet: Sheet) -> int:
    """The first of those near the top, which is likely to be the header."""
    widths = [filled(cells) for _, cells in sheet.rows[:HEADER_ROWS]]
    return widths.index(max(widths))


def unknown_header(place: Place, columns: list[Column], layout: Layout) -> InputError:
    missing = layout.lacks({column.meaning for column in columns}) or layout.required
    cells = [column.header for column in columns]
    return place.error(
        f'the header has no column "{missing[0]}", as it reads {_quoted(cells)}: add a header '
        "with that column, or say in a mapping which it is."
    )


def without_notes(
    rows: Rows, can_be_alone: bool = False, names: Collection[str] = ()
) -> tuple[Rows, list[str]]:
    """A note is a sentence in a row of its own.

    Where one cell `can_be_alone` in a row of data, a note must be marked or stand apart.
    """
    body = Rows()
    notes = []
    for place, cells in rows:
        text = next(filter(None, cells))
        is_apart = bool(body) and body[-1][0].line != int(place.line) - 1
        is_no_data = text not in names and (is_apart or not can_be_alone)
        if may_be_note(cells) and (is_no_data or _MARKED_NOTE.match(text)):
            note(f'{place}: "{text}" is read as a note.')
            notes.append(text)
        else:
            body.append((place, cells))
    return body, notes


def may_be_note(cells: list[str]) -> bool:
    text, *others = list(filter(None, cells)) or [""]
    if others or TOTAL.fullmatch(text):
        return False
    return bool(_MARKED_NOTE.match(text)) or text.count(" ") > 1 or states_a_unit(text)


def refuse_cut_short(sheet: Sheet, body: Rows, width: int) -> None:
    place, cells = sheet.rows[-1]
    widths = {len(row) for _, row in sheet.rows[-4:-1]}  # some people leave out trailing blanks
    is_data = bool(body) and body[-1][0] == place
    if sheet.ends_in_mid_line and is_data and len(cells) < width and widths == {width}:
        raise place.error(f"the file ends after {len(cells)} of {width} cells: is it cut short?")


def _refuse_false_header(parts: Parts, titles: Rows, layout: Layout) -> None:
    """The rows around a header must bear it out: it is unlike the data, and so are its titles."""
    columns = {column.meaning: column.position for column in parts.columns if column.meaning}
    needed = [columns[meaning] for meaning in layout.required if meaning in columns]
    if len(needed) < 2:
        return
    names = [at for meaning, at in columns.items() if at in needed and layout.is_text(meaning)]
    numbers = [at for meaning, at in columns.items() if not layout.is_text(meaning)]
    known = {cell_at(cells, at) for _, cells in parts.body for at in names}
    full = [row for row in titles if all(cell_at(row[1], at) for at in needed)]
    if len(columns) == len(needed) and all(column.is_guess for column in parts.columns):
        follows_a_row = bool(full) and full[-1][0].line == int(parts.place.line) - 1
        if follows_a_row or any(parts.columns[at].header in known for at in names):
            if not full:
                raise unknown_header(parts.place, parts.columns, layout)
            place, cells = full[0]
            raise unknown_header(place, layout.columns(cells), layout)
    for place, cells in full:
        figures = [cell for at in numbers if (cell := cell_at(cells, at))]
        has_figures = bool(figures) and all(map(_is_figure, figures))
        if has_figures or any(cells[at] in known for at in names):
            raise place.error(
                f"{_quoted(cells)} looks like data, but the header is on {parts.place.word} "
                f"{parts.place.line}: move it below that, or give header_row in a mapping."
            )


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d., ]+", split_cell(cell, True)[0]))


def _is_skipped(
    place: Place, cells: list[str], header: list[str], ends: Collection[int], is_last: bool
) -> bool:
    if cells[0].startswith("# "):
        warn(f"{place}: this row starts with #, and is skipped.")
        return True
    is_data = all(cell_at(cells, at) for at in ends) if ends else not is_last
    if is_row_of_totals(cells) and not is_data:
        note(f"{place}: this row of totals is skipped.")
        return True
    return cells == header


def _is_title(sheet: Sheet, scores: list[int], at: int, layout: Layout) -> bool:
    """A node that is called Site, say, is no header."""
    is_like_next = scores[at + 1 : at + 2] == [scores[at]]
    return is_like_next and layout.has_usual_name(sheet.rows[at + 1][1])


def _quoted(cells: list[str]) -> str:
    text = ", ".join(filter(None, cells))
    return f'"{text[:100]}…"' if len(text) > 100 else f'"{text}"'
