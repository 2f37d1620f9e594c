"""A sheet under its header, whose columns go by their usual names in any case and order."""

import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from itertools import chain, zip_longest
from typing import TypeVar

from robnd.errors import InputError
from robnd.formats.columns import Layout, key_of
from robnd.formats.numerals import Numerals
from robnd.formats.sheets import Sheet
from robnd.formats.text import Place
from robnd.formats.unit_names import RATE, Unit, split_header, unit_named
from robnd.formats.units import Measure, Units, quantity_of
from robnd.notices import note, warn

_Value = TypeVar("_Value", float, int | None)
HEADER_ROWS = 50  # a title may stand above the header
TOTAL = re.compile(
    r"(?i)(grand |row |column )?(totals?|sum|summe|gesamt\w*|Σ|∑)( in| out| traffic)?:?( ?\(.*\))?"
)


class Conventions:
    """What tables that were saved together have in common: decimal marks, units and years."""

    def __init__(self, **units: str) -> None:
        self.units, self._numerals = Units(**units), list[Numerals]()
        self.first_year: int | None = None  # of period 1, once the demands have told it
        self._said: set[str] = set()

    def note_once(self, place: Place, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            note(f"{place}: {text}")

    def numerals(self, cells: Iterator[str], delimiter: str) -> Numerals:
        self._numerals.append(found := Numerals(cells, delimiter))
        found.siblings = self._numerals
        return found

    def measure(self, column: str, header: str, cells: Iterator[str], place: Place) -> Measure:
        return self.units.add(Measure(self.units, column, header, cells, place))


def cell_value(
    cell: str, read: Callable[[str, str, Place], _Value], what: str, place: Place,
    numerals: Numerals, measure: Measure,
) -> _Value:  # fmt: skip
    text, unit = measure.split(cell)
    stated = unit or (measure.in_header if measure.column.startswith("limit") else None)
    is_whole_currency = stated is not None and stated.factor == 1
    is_money = is_whole_currency and measure.quantity == "money" and not measure.is_per_traffic
    value = read(numerals.plain(text, what, place, is_money), what, place)
    return measure.converted(value, unit, what, place) if isinstance(value, float) else value


class Row:
    def __init__(self, place: Place, cells: dict[str, str], table: "Table") -> None:
        self.place, self._cells, self.table = place, cells, table

    def __getitem__(self, column: str) -> str:
        return self._cells.get(column, "")

    def value(
        self, column: str, read: Callable[[str, str, Place], _Value], of: str, default: str = ""
    ) -> _Value:
        what, table = f"the {column} of {of}", self.table
        if not (cell := self[column]):
            return read(default, what, self.place)
        return cell_value(cell, read, what, self.place, table.numerals, table.measures[column])


class Table:
    def __init__(self, sheet: Sheet, layout: Layout, shared: Conventions | None = None) -> None:
        top = [
            layout.score(cells) for _, cells in sheet.rows[: HEADER_ROWS if sheet.is_typed else 1]
        ]
        if not any(top):
            raise InputError(
                f"{sheet.name} has no header: add one with {', '.join(layout.required)}."
            )
        at = top.index(max(top))
        while layout.required == ("name",) and _is_title(sheet, top, at, layout):
            at += 1  # the title "Node" above the header "name"
        (self.place, self._header), self._body = sheet.rows[at], sheet.rows[at + 1 :]
        self.columns, self.shared = self._columns(layout), shared or Conventions()
        if missing := layout.lacks(self.columns):
            raise self.place.error(f'the header has no column "{missing[0]}": add it.')
        refuse_cut_short(sheet, len(self._header))
        self._body = [row for row in self._body if not (sheet.is_typed and self._is_skipped(*row))]
        numeric = [column for column in self.columns if not layout.is_text(column)]
        self._spread_units(
            [c for c in numeric if quantity_of(c) == "traffic"], sheet.rate_above(at)
        )
        numbers = chain(*map(self.cells, numeric))
        self.numerals = self.shared.numerals(numbers, sheet.delimiter)
        self.measures = {
            column: self.shared.measure(column, self.header(column), self.cells(column), self.place)
            for column in numeric
        }

    def __iter__(self) -> Iterator[Row]:
        first = next(n for n, header in enumerate(self._header) if header)  # after any row numbers
        for place, cells in self._body:
            under = zip_longest(cells[first:], self._header[first:])
            if stray := next((cell for cell, header in under if cell and not header), None):
                raise place.error(
                    f'"{stray}" stands under no header: remove it, or put quotes around a name or '
                    "a number that contains the delimiter."
                )
            found = {column: cells[n] for column, n in self.columns.items() if n < len(cells)}
            if any(found.values()):
                yield Row(place, found, self)

    def header(self, column: str) -> str:
        """As it is written."""
        return self._header[self.columns[column]]

    def cells(self, column: str) -> Iterator[str]:
        at = self.columns[column]
        return (cells[at] for _, cells in self._body if at < len(cells))

    def rename(self, column: str, to: str) -> None:
        self.columns[to], self.measures[to] = self.columns.pop(column), self.measures[column]

    def numbered(self, stem: str) -> list[str]:
        """The columns stem_1, stem_2, … in order."""
        found = (c for c in self.columns if c[-1].isdigit() and c.rpartition("_")[0] == stem)
        return sorted(found, key=lambda column: int(column.rpartition("_")[2]))

    def _spread_units(self, columns: list[str], above: Unit | None) -> None:
        """A unit of traffic may also stand in a title, or in a column of its own."""
        self._header, own = list(self._header), self._unit_column()
        for at in (self.columns[column] for column in columns):
            if own is not None:
                for cells in (cells for _, cells in self._body if len(cells) > max(at, own)):
                    if cells[at][-1:].isdigit():
                        cells[at] = type(cells[at])(f"{cells[at]} {cells[own]}".strip())
            elif above and not split_header(self._header[at])[1]:
                self._header[at] += f" ({above.name})"

    def _unit_column(self) -> int | None:
        for at in (
            n for n, header in enumerate(self._header) if key_of(header) in ("unit", "units")
        ):
            units = (unit_named(cells[at]) for _, cells in self._body if any(cells[at : at + 1]))
            if {unit and unit.base for unit in units} == {RATE}:
                return at
        return None

    def _may_be(self, column: str, at: int, layout: Layout, taken: set[str]) -> bool:
        """A name that is only a guess counts if the cells suit it."""
        cells = [cells[at] for _, cells in self._body if any(cells[at : at + 1])]
        if column == "name" and "source" in layout.texts:
            return len(set(cells)) == len(cells)
        if column.startswith("volume_") and "volume" in taken:
            return False
        is_needed = layout.is_text(column) or column in layout.required
        return is_needed or not cells or any(re.search(r"\d", cell) for cell in cells)

    def _has_only_words(self, at: int) -> bool:
        cells = [cells[at] for _, cells in self._body if any(cells[at : at + 1])]
        return bool(cells) and all(cell[0].isalpha() for cell in cells)

    def _is_skipped(self, place: Place, cells: list[str]) -> bool:
        if cells[0].startswith("# "):
            warn(f"{place}: this row starts with #, and is skipped.")
            return True
        ends = (
            cells[n : n + 1] for c in ("source", "target") if (n := self.columns.get(c, -1)) >= 0
        )
        if TOTAL.fullmatch(next(filter(None, cells))) and not all(map(any, ends)):
            note(f"{place}: this row of totals is skipped.")
            return True
        return cells == self._header

    def _columns(self, layout: Layout) -> dict[str, int]:
        columns: dict[str, int] = {}
        for all_names in False, True:
            taken = set(columns)
            for number, header in enumerate(self._header):
                column = layout.column(header, all_names)
                if all_names and column and not self._may_be(column, number, layout, taken):
                    continue
                if column in columns and column not in taken:
                    if all_names and column == "name":
                        continue  # a site and its city
                    first = self._header[columns[column]]
                    raise self.place.error(
                        f'"{first}" and "{header}" both mean {column}: remove one.'
                    )
                if column and number not in columns.values():
                    columns.setdefault(column, number)
                    is_clear = column in ("source", "target", "name") or column[-1].isdigit()
                    if all_names and not is_clear and columns[column] == number:
                        note(f'{self.place}: "{header}" is read as {column}.')
        unused = [n for n, c in layout.names(False).items() if c not in columns and "#" not in n]
        used = {*columns.values(), self._unit_column()}
        for at, header in ((n, h) for n, h in enumerate(self._header) if h and n not in used):
            near = get_close_matches(key_of(header), unused, 1, 0.8)
            if near and (layout.is_text(layout.names()[near[0]]) or not self._has_only_words(at)):
                raise self.place.error(f'"{header}" is no column. Did you mean "{near[0]}"?')
            absent = (c for c in (*layout.texts, *layout.numbers) if c not in columns)
            hint = ", ".join(column for column in absent if "#" not in column)
            hint = hint and f" If it should be, call it one of: {hint}."
            warn(f'{self.place}: the column "{header}" is not used.{hint}')
        return dict(sorted(columns.items(), key=lambda column: column[1]))


def refuse_cut_short(sheet: Sheet, width: int) -> None:
    place, cells = sheet.rows[-1]
    widths = {len(row) for _, row in sheet.rows[-4:-1]}  # some people leave out trailing blanks
    if sheet.ends_in_mid_line and len(cells) < width and widths == {width}:
        raise place.error(f"the file ends after {len(cells)} of {width} cells: is it cut short?")


def _is_title(sheet: Sheet, scores: list[int], at: int, layout: Layout) -> bool:
    """A node that is called Site, say, is no header."""
    is_like_next = scores[at + 1 : at + 2] == [scores[at]]
    return is_like_next and any(layout.column(cell, False) for cell in sheet.rows[at + 1][1])
