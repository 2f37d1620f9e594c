"""Tells a sheet's header from its titles, and its rows of data from its notes and totals."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from robnd.errors import InputError
from robnd.formats.sheets.sheet import HEADER_ROWS, TOTAL, Rows, Sheet, cell_at
from robnd.formats.tables.layout import Layout
from robnd.formats.text.values import Place
from robnd.formats.units.unit_names import split_cell
from robnd.formats.units.units_in_notes import states_a_unit
from robnd.notices import note, warn

_PLAIN_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_MARKED_NOTE = re.compile(r"(?i)[*†]|\(\d\) |(notes?|nb|n\.b\.|source|remarks?):")


class Parts(NamedTuple):
    place: Place
    header: list[str]
    body: Rows
    notes: list[str]  # the titles above the header, and the notes among and below the rows
    above: Sequence[list[str]] = ()  # the cells of those titles


def parts_of(sheet: Sheet, layout: Layout) -> Parts:
    at = header_at(sheet, layout)
    (place, header), titles, below = sheet.rows[at], sheet.rows[:at], sheet.rows[at + 1 :]
    if not sheet.is_typed:
        return Parts(place, header, below, [])
    columns = {column: n for n, cell in enumerate(header) if (column := layout.column(cell))}
    needed = [columns[column] for column in layout.required if column in columns]
    body, notes = without_notes(below, can_be_alone=len(layout.required) < 2)
    refuse_cut_short(sheet, body, len(header))
    ends = [columns[column] for column in ("source", "target") if column in columns]
    body = [row for row in body if not _is_skipped(*row, header, ends, row is body[-1])]
    if sheet.header_at is None and len(needed) > 1:
        _refuse_false_header(Parts(place, header, body, notes), titles, layout, columns)
    for title_place, cells in titles:
        if sum(map(bool, cells)) > 1:
            note(f"{title_place}: {_quoted(cells)} stands above the header, and is no data.")
    header = [cell.translate(_PLAIN_BRACKETS) for cell in header]
    above = [cells for _, cells in titles]
    return Parts(place, header, body, [*map(text_of, above), *notes], above)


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
        raise unknown_header(*sheet.rows[widest_row(sheet)], layout)
    at = top.index(max(top))
    while layout.required == ("name",) and _is_title(sheet, top, at, layout):
        at += 1  # the title "Node" above the header "name"
    return at


def widest_row(sheet: Sheet) -> int:
    """The first of those near the top, which is likely to be the header."""
    widths = [sum(map(bool, cells)) for _, cells in sheet.rows[:HEADER_ROWS]]
    return widths.index(max(widths))


def unknown_header(place: Place, cells: list[str], layout: Layout) -> InputError:
    missing = layout.lacks(set(filter(None, map(layout.column, cells)))) or layout.required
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
    body, notes = Rows(), []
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


def text_of(cells: list[str]) -> str:
    return " ".join(filter(None, cells))


def _refuse_false_header(
    parts: Parts, titles: Rows, layout: Layout, columns: dict[str, int]
) -> None:
    """The rows around a header must bear it out: it is unlike the data, and so are its titles."""
    needed = [columns[column] for column in layout.required if column in columns]
    names = [at for column, at in columns.items() if at in needed and layout.is_text(column)]
    numbers = [at for column, at in columns.items() if not layout.is_text(column)]
    known = {cell_at(cells, at) for _, cells in parts.body for at in names}
    full = [row for row in titles if all(cell_at(row[1], at) for at in needed)]
    if len(columns) == len(needed) and not any(layout.column(c, False) for c in parts.header):
        follows_a_row = bool(full) and full[-1][0].line == int(parts.place.line) - 1
        if follows_a_row or any(parts.header[at] in known for at in names):
            place, cells = full[0] if full else (parts.place, parts.header)
            raise unknown_header(place, cells, layout)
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
    place: Place, cells: list[str], header: list[str], ends: list[int], is_last: bool
) -> bool:
    if cells[0].startswith("# "):
        warn(f"{place}: this row starts with #, and is skipped.")
        return True
    is_data = all(cell_at(cells, at) for at in ends) if ends else not is_last
    if TOTAL.fullmatch(next(filter(None, cells))) and not is_data:
        note(f"{place}: this row of totals is skipped.")
        return True
    return cells == header


def _is_title(sheet: Sheet, scores: list[int], at: int, layout: Layout) -> bool:
    """A node that is called Site, say, is no header."""
    is_like_next = scores[at + 1 : at + 2] == [scores[at]]
    return is_like_next and any(layout.column(cell, False) for cell in sheet.rows[at + 1][1])


def _quoted(cells: list[str]) -> str:
    text = ", ".join(filter(None, cells))
    return f'"{text[:100]}{"…" * (len(text) > 100)}"'
