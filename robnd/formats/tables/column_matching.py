"""Decides which column of a sheet is which, and says which are not used."""

import re
from collections.abc import Collection

from rapidfuzz.distance import OSA

from robnd.formats.columns.column import Column
from robnd.formats.columns.layout import ENDS, Layout
from robnd.formats.sheets.sheet import Sheet, cell_at
from robnd.formats.tables.table_parts import Parts
from robnd.notices import listed, note, warn

_SHORTEST = 5  # letters of a name in which a slip is suspected. A "rate" is no "date".


def matched_columns(sheet: Sheet, parts: Parts, layout: Layout) -> dict[str, Column]:
    """By meaning. What a mapping says goes first, then the usual names, and then the guesses."""
    found = {column.meaning: column for column in parts.columns if column.is_mapped}
    free = [c for c in parts.columns if c.meaning and c.position not in sheet.ignored]
    for are_guesses in False, True:
        taken = set(found)
        for column in (c for c in free if c.is_guess == are_guesses and c.meaning not in taken):
            meaning = column.meaning
            if are_guesses and not _is_borne_out(meaning, _cells(parts, column), layout, taken):
                continue
            if meaning in found:
                if are_guesses and meaning in ("name", "status"):
                    continue  # a site and its city, or an admin and an oper status
                raise parts.place.error(
                    f'"{found[meaning].header}" and "{column.header}" both mean {meaning}: remove '
                    "one, or name the right one in a mapping."
                )
            found[meaning] = column
            if are_guesses and not (meaning in (*ENDS, "name") or meaning[-1].isdigit()):
                note(f'{parts.place}: "{column.header}" is read as {meaning}.')
    return dict(sorted(found.items(), key=lambda entry: entry[1].position))


def tell_of_unused(
    parts: Parts, layout: Layout, taken: Collection[str], unused: list[Column]
) -> None:
    """A slip in a column's name is an error. A year in such a column may be a date that counts."""
    if not unused:
        return
    usual = layout.names(with_guesses=False)
    free = [name for name, meaning in usual.items() if meaning not in taken and "#" not in name]
    for column in (column for column in unused if len(column.key) >= _SHORTEST):
        cells = _cells(parts, column)
        has_only_words = bool(cells) and all(cell[0].isalpha() for cell in cells)
        for name in free:
            is_slip = OSA.distance(column.key, name.replace("_", "")) == 1
            if is_slip and (layout.is_text(usual[name]) or not has_only_words):
                raise parts.place.error(f'"{column.header}" is no column. Did you mean "{name}"?')
    names = listed([f'"{column.header}"' for column in unused])
    subject = f"the columns {names} are" if unused[1:] else f"the column {names} is"
    dated = _first_year(parts, unused) if "available_from" in layout.numbers else ""
    warn(f"{parts.place}: {subject} not used.{dated}")


def _first_year(parts: Parts, unused: list[Column]) -> str:
    """A sentence to append, or else nothing."""
    for place, cells in parts.body:
        for cell in (cell_at(cells, column.position) for column in unused):
            if re.search(r"\b20\d\d\b", cell):
                return f' That includes "{cell}" on {place.word} {place.line}.'
    return ""


def _is_borne_out(meaning: str, cells: list[str], layout: Layout, taken: set[str]) -> bool:
    """A name that is only a guess counts if the cells suit it."""
    if meaning in layout.bears_out:
        return layout.bears_out[meaning](cells)
    if meaning == "name" and "source" in layout.texts:
        return len(set(cells)) == len(cells)
    if meaning.startswith("volume_") and "volume" in taken:
        return False
    is_needed = layout.is_text(meaning) or meaning in layout.required
    return is_needed or not cells or any(re.search(r"\d", cell) for cell in cells)


def _cells(parts: Parts, column: Column) -> list[str]:
    """Those that are filled in."""
    return [cell for _, cells in parts.body if (cell := cell_at(cells, column.position))]
