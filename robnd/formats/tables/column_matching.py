"""Decides which column of a sheet is which, and says which are not used."""

import re

from robnd.errors import slips_between
from robnd.formats.sheets.sheet import Sheet, cell_at
from robnd.formats.tables.layout import Layout, key_of
from robnd.formats.tables.status_words import status_named
from robnd.formats.tables.table_parts import Parts
from robnd.notices import listed, note, warn

_SHORTEST = 5  # letters of a name in which a slip is suspected. A "rate" is no "date".


def matched_columns(sheet: Sheet, parts: Parts, layout: Layout) -> dict[str, int]:
    """What a mapping says goes first, then the usual names, and then those that are guesses."""
    columns: dict[str, int] = {}
    others = [n for n in range(len(parts.header)) if n not in sheet.mapped | sheet.ignored]
    for at in sorted(sheet.mapped):
        columns[layout.column(parts.header[at]) or ""] = at
    for all_names in False, True:
        taken = set(columns)
        for at, header in ((n, parts.header[n]) for n in others if n not in columns.values()):
            column = layout.column(header, all_names)
            if not column or column in taken:
                continue
            if all_names and not _suits(column, _filled(parts, at), layout, taken):
                continue
            if column in columns:
                if all_names and column in ("name", "status"):
                    continue  # a site and its city, or an admin and an oper status
                first = parts.header[columns[column]]
                raise parts.place.error(
                    f'"{first}" and "{header}" both mean {column}: remove one, or name the right '
                    "one in a mapping."
                )
            columns[column] = at
            if all_names and not (column in ("source", "target", "name") or column[-1].isdigit()):
                note(f'{parts.place}: "{header}" is read as {column}.')
    return dict(sorted(columns.items(), key=lambda column: column[1]))


def tell_of_unused(
    parts: Parts, layout: Layout, columns: dict[str, int], unused: list[int]
) -> None:
    """A slip in a column's name is an error. A year in such a column may be a date that counts."""
    free = [n for n, c in layout.names(False).items() if c not in columns and "#" not in n]
    for at in unused:
        key, cells = key_of(header := parts.header[at]), _filled(parts, at)
        has_only_words = bool(cells) and all(cell[0].isalpha() for cell in cells)
        for name in free if len(key) >= _SHORTEST else ():
            is_slip = slips_between(key, name.replace("_", "")) == 1
            if is_slip and (layout.is_text(layout.names()[name]) or not has_only_words):
                raise parts.place.error(f'"{header}" is no column. Did you mean "{name}"?')
    if unused:
        names = listed([f'"{parts.header[at]}"' for at in unused])
        subject = f"the columns {names} are" if unused[1:] else f"the column {names} is"
        dated = (
            f' That includes "{cell}" on {place.word} {place.line}.'
            for place, cells in (parts.body if "available_from" in layout.numbers else ())
            for cell in (cell_at(cells, at) for at in unused)
            if re.search(r"\b20\d\d\b", cell)
        )
        warn(f"{parts.place}: {subject} not used.{next(dated, '')}")


def _suits(column: str, cells: list[str], layout: Layout, taken: set[str]) -> bool:
    """A name that is only a guess counts if the cells suit it."""
    if column == "name" and "source" in layout.texts:
        return len(set(cells)) == len(cells)
    if column == "status":  # a "State" may be Texas
        known = sum(status_named(cell) is not None for cell in cells)
        return 2 * known >= len(cells) > 0
    if column.startswith("volume_") and "volume" in taken:
        return False
    is_needed = layout.is_text(column) or column in layout.required
    return is_needed or not cells or any(re.search(r"\d", cell) for cell in cells)


def _filled(parts: Parts, at: int) -> list[str]:
    return [cell for _, cells in parts.body if (cell := cell_at(cells, at))]
