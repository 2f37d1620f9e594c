"""A sheet under its header, whose columns go by their usual names in any case and order."""

import logging
import re
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from itertools import zip_longest
from typing import NamedTuple, TypeVar

from robnd.errors import InputError
from robnd.formats.numerals import Numerals
from robnd.formats.sheets import Sheet
from robnd.formats.text import Place

_log = logging.getLogger("robnd")
_Value = TypeVar("_Value")
HEADER_ROWS = 50  # a title may stand above the header
REQUIRED = 1000  # what a required column adds to a header's score; any other adds 1
ENDS = {
    "source": "from src origin source_node node_a",
    "target": "to dst destination target_node node_b",
}


class Layout(NamedTuple):
    """Each column with its other names. One that ends in # is numbered: volume_1, volume_2, …"""

    texts: Mapping[str, str]
    numbers: Mapping[str, str]
    required: tuple[str, ...]

    def names(self) -> dict[str, str]:
        columns = {**self.texts, **self.numbers}.items()
        return {name: column for column, more in columns for name in (column, *more.split())}

    def column(self, header: str) -> str | None:
        key, names = _key(header), {name.replace("_", ""): c for name, c in self.names().items()}
        if digits := re.search(r"\d+", key):
            numbered = names.get(key.replace(digits[0], "", 1) + "#")
            return numbered and numbered.replace("#", digits[0].lstrip("0") or "0")
        return None if "#" in key else names.get(key)

    def score(self, cells: list[str]) -> int:
        columns = set(filter(None, map(self.column, cells)))
        unnumbered = sum(not column[-1].isdigit() for column in columns)
        return REQUIRED * len(columns.intersection(self.required)) + unnumbered

    def is_header(self, cells: list[str]) -> bool:
        return self.score(cells) >= REQUIRED * len(self.required)


class Row:
    def __init__(self, place: Place, cells: dict[str, str], numerals: Numerals) -> None:
        self.place, self._cells, self._numerals = place, cells, numerals

    def __getitem__(self, column: str) -> str:
        return self._cells.get(column, "")

    def value(
        self, column: str, read: Callable[[str, str, Place], _Value], of: str, default: str = ""
    ) -> _Value:
        what = f"the {column} of {of}"
        text = self._numerals.plain(self[column], what, self.place)
        return read(text or default, what, self.place)


class Table:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        top = [layout.score(cells) for _, cells in sheet.rows[:HEADER_ROWS]]
        if not any(top):
            raise InputError(
                f"{sheet.name} has no header: add one with {', '.join(layout.required)}."
            )
        at = top.index(max(top))
        while len(layout.required) == 1 and top[at + 1 : at + 2] == [top[at]]:
            at += 1  # the title "Node" above the header "name"
        (self.place, header), self._body = sheet.rows[at], sheet.rows[at + 1 :]
        self._header = header
        self.columns = self._columns(layout)
        if missing := [column for column in layout.required if column not in self.columns]:
            raise self.place.error(f'the header has no column "{missing[0]}": add it.')
        refuse_cut_short(sheet, len(header))
        numeric = [n for column, n in self.columns.items() if column not in layout.texts]
        numbers = (cells[n] for _, cells in self._body for n in numeric if n < len(cells))
        self.numerals = Numerals(numbers, sheet.delimiter)

    def __iter__(self) -> Iterator[Row]:
        first = next(n for n, header in enumerate(self._header) if header)  # after any row numbers
        for place, cells in self._body:
            if cells[0].startswith("# "):
                _log.warning(f"{place}: this row starts with #, and is skipped.")
                continue
            under = zip_longest(cells[first:], self._header[first:])
            if stray := next((cell for cell, header in under if cell and not header), None):
                raise place.error(
                    f'"{stray}" stands under no header: remove it, or put quotes around a name or '
                    "a number that contains the delimiter."
                )
            found = {column: cells[n] for column, n in self.columns.items() if n < len(cells)}
            if any(found.values()) and cells != self._header:
                yield Row(place, found, self.numerals)

    def numbered(self, stem: str) -> list[str]:
        """The columns stem_1, stem_2, … in order."""
        found = (column for column in self.columns if re.fullmatch(rf"{stem}_\d+", column))
        return sorted(found, key=lambda column: int(column.rpartition("_")[2]))

    def _columns(self, layout: Layout) -> dict[str, int]:
        columns: dict[str, int] = {}
        for number, header in enumerate(self._header):
            if (column := layout.column(header)) in columns:
                first = self._header[columns[column]]
                raise self.place.error(f'"{first}" and "{header}" both mean {column}: remove one.')
            if column in ("growth", "deviation", "share") and re.search("(?i)%|cent|rate", header):
                example = "1.2 for +20%" if column == "growth" else "0.2 for 20%"
                raise self.place.error(
                    f'"{header}" is unclear: call it {column}, and write {example}.'
                )
            if column:
                columns[column] = number
        unused = [name for name, column in layout.names().items() if column not in columns]
        for header in (h for h in self._header if h and not layout.column(h)):
            if near := get_close_matches(_key(header), [n for n in unused if "#" not in n], 1, 0.8):
                raise self.place.error(f'"{header}" is no column. Did you mean "{near[0]}"?')
            absent = (c for c in (*layout.texts, *layout.numbers) if c not in columns)
            hint = ", ".join(column for column in absent if "#" not in column)
            hint = hint and f" If it should be, call it one of: {hint}."
            _log.warning(f'{self.place}: the column "{header}" is not used.{hint}')
        return columns


def refuse_cut_short(sheet: Sheet, width: int) -> None:
    place, cells = sheet.rows[-1]
    widths = {len(row) for _, row in sheet.rows[-4:-1]}  # some people leave out trailing blanks
    if sheet.ends_in_mid_line and len(cells) < width and widths == {width}:
        raise place.error(f"the file ends after {len(cells)} of {width} cells: is it cut short?")


def _key(header: str) -> str:
    """Without a unit in brackets, and without spaces and marks."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", header.casefold())
