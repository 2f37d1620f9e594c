"""A sheet under its header, whose columns go by their usual names in any case and order."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, filterfalse, zip_longest
from typing import TypeVar

from robnd.formats.sheets.cell_checks import (
    check_cells,
    warn_of_merged_amounts,
    without_repeated_rows,
)
from robnd.formats.sheets.sheet import Scaled, Sheet, cell_at
from robnd.formats.tables.column_matching import matched_columns, tell_of_unused
from robnd.formats.tables.layout import Layout, key_of
from robnd.formats.tables.numerals import Numerals
from robnd.formats.tables.table_parts import Parts, parts_of, unknown_header
from robnd.formats.text.values import Place
from robnd.formats.units.basis import basis_of_header, refuse_price_per_end
from robnd.formats.units.quantities import (
    Measure,
    Units,
    quantity_of,
    quantity_of_unit,
    unit_in_header,
)
from robnd.formats.units.unit_names import unit_named
from robnd.formats.units.units_in_notes import (
    is_of_other_things,
    notes_on_prices,
    stated_basis,
    stated_unit,
    statements,
)
from robnd.notices import note, tolerated

_Value = TypeVar("_Value", float, int | None)
_UNIT_COLUMNS = "unit", "units", "uom", "currency"
_MAY_BE_TOTALS = "volume", "limit", "on_order"  # of several rows or years
_MOST_REMARKS = 1000  # of an unused column, in which a unit is looked for


class Conventions:
    """What tables that were saved together have in common: decimal marks, units and years."""

    def __init__(self, **units: str) -> None:
        self.units, self._numerals = Units(**units), list[Numerals]()
        self.first_year: int | None = None  # of period 1, once the demands have told it
        self.forecast_length: int | None = None  # likewise
        self.tables: list[Table] = []  # those that have been read
        self.matrices: dict[str, int] = {}  # and each matrix's sheet, with its number of rows
        self._said: set[str] = set()

    def note_once(self, place: Place, text: str, say: Callable[[str], None] = note) -> None:
        if text not in self._said:
            self._said.add(text)
            say(f"{place}: {text}")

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
    if isinstance(cell, Scaled) and not measure.explains_scale(cell):
        raise place.error(
            f'{what} is shown as "{cell}" by a format that divides it, so its unit is unclear: '
            "show the unit in the format, or give that of the shown number in a mapping."
        )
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
        self.sheet, self.layout, self.shared = sheet, layout, shared or Conventions()
        parts = parts_of(sheet, layout)
        self.place = parts.place
        self.notes = parts.notes
        self.header_cells = list(parts.header)
        self.columns = matched_columns(sheet, parts, layout)
        self.body = without_repeated_rows(sheet, parts.body, self.columns)
        known = {*self.columns.values(), *sheet.ignored}
        others = [at for at, header in enumerate(self.header_cells) if header and at not in known]
        self.unit_columns = [at for at in others if key_of(self.header_cells[at]) in _UNIT_COLUMNS]
        self.unused_columns = sorted(set(others).difference(self.unit_columns, sheet.picked))
        check_cells(sheet, self.place, self.body, [*self.columns.values(), *self.unit_columns])
        amounts = [at for column, at in self.columns.items() if column.startswith(_MAY_BE_TOTALS)]
        warn_of_merged_amounts(sheet, self.body, amounts)
        tell_of_unused(parts, layout, self.columns, self.unused_columns)
        if layout.lacks(self.columns):
            raise unknown_header(self.place, self.header_cells, layout)
        numeric = [column for column in self.columns if not layout.is_text(column)]
        for at in self.unit_columns:
            self._spread_units_of_column(at, numeric)
        self._refuse_prices_per_end(numeric, parts)
        self._spread_units_of_notes(parts.notes, numeric)
        self.numerals = self.shared.numerals(chain(*map(self.cells, numeric)), sheet.delimiter)
        self.measures = {
            column: self.shared.measure(column, self.header(column), self.cells(column), self.place)
            for column in numeric
        }
        for at in self.unused_columns:
            self._refuse_other_unit(at)
        self.shared.tables.append(self)

    def __iter__(self) -> Iterator[Row]:
        first = next(n for n, h in enumerate(self.header_cells) if h)  # after any row numbers
        ignored = self.sheet.ignored
        for place, cells in self.body:
            under = enumerate(zip_longest(cells[first:], self.header_cells[first:]), first)
            strays = (c for n, (c, header) in under if c and not header and n not in ignored)
            if stray := next(strays, None):
                with tolerated():
                    raise place.error(
                        f'"{stray}" stands under no header: remove it, or put quotes around a name '
                        "or a number that contains the delimiter."
                    )
            found = {column: cells[n] for column, n in self.columns.items() if n < len(cells)}
            if any(found.values()):
                yield Row(place, found, self)

    def header(self, column: str) -> str:
        """As it is written, with any unit that a note has given it."""
        return self.header_cells[self.columns[column]]

    def is_mapped(self, column: str) -> bool:
        return self.columns.get(column) in self.sheet.mapped

    def is_multiplied(self, column: str) -> bool:
        return self.columns.get(column) in self.sheet.multiplied

    def left_out(self) -> Iterator[Row]:
        """The rows that a mapping does not take."""
        for cells in self.sheet.left_out:
            yield Row(self.place, {c: cell_at(cells, at) for c, at in self.columns.items()}, self)

    def cells(self, column: str) -> Iterator[str]:
        at = self.columns[column]
        return (cells[at] for _, cells in self.body if at < len(cells))

    def rename(self, column: str, to: str) -> None:
        self.columns[to], self.measures[to] = self.columns.pop(column), self.measures[column]

    def numbered(self, stem: str) -> list[str]:
        """The columns stem_1, stem_2, … in order."""
        found = (c for c in self.columns if c[-1].isdigit() and c.rpartition("_")[0] == stem)
        return sorted(found, key=lambda column: int(column.rpartition("_")[2]))

    def _spread_units_of_column(self, own: int, numeric: list[str]) -> None:
        """Each row's unit goes into its cells of that quantity."""
        positions = [(self.columns[column], quantity_of(column)) for column in numeric]
        for place, cells in (row for row in self.body if cell_at(row[1], own)):
            if cells[own].casefold() in ("each", "piece", "pcs", "ea"):
                continue
            if not (unit := unit_named(cells[own])):
                raise place.error(
                    f'the unit "{cells[own]}" is not understood: write one such as Gbit/s or EUR.'
                )
            for at, quantity in positions:
                if quantity == quantity_of_unit(unit) and cell_at(cells, at)[-1:].isdigit():
                    cells[at] = type(cells[at])(f"{cells[at]} {cells[own]}")

    def _refuse_prices_per_end(self, numeric: list[str], parts: Parts) -> None:
        """A mapping answers by multiplying that column, or by setting all notes aside."""
        notes = notes_on_prices(self.sheet, parts.notes)
        for column in (column for column in numeric if not self.is_multiplied(column)):
            refuse_price_per_end(column, self.header(column), self.place)
            if self.sheet.units == ():
                continue
            headings = (cell_at(cells, self.columns[column]) for cells in parts.above)
            for text in *filterfalse(is_of_other_things, headings), *notes:
                refuse_price_per_end(column, text, self.place)

    def _spread_units_of_notes(self, notes: list[str], numeric: list[str]) -> None:
        """They go into the headers of the columns that have none."""
        for column in filter(quantity_of, numeric):
            has_bare_numbers = any(cell[-1:].isdigit() for cell in self.cells(column))
            if has_bare_numbers and not unit_in_header(column, self.header(column)):
                unit = stated_unit(column, self.sheet, notes, self.place)
                self.header_cells[self.columns[column]] += f" ({unit})" if unit else ""
        prices = [c for c in numeric if quantity_of(c) == "money" and not c.startswith("limit")]
        basis = stated_basis([*notes, *self.sheet.comments]) if self.sheet.units is None else ""
        if basis and prices and not any(any(basis_of_header(self.header(c))) for c in prices):
            if prices[1:] and not all(re.match(r"\d", column) for column in prices):
                raise self.place.error(
                    f'a note says "{basis}", but not of which column: add it to that header, or '
                    "to its unit in a mapping."
                )
            for column in prices:
                self.header_cells[self.columns[column]] += f" {basis}"

    def _refuse_other_unit(self, at: int) -> None:
        """A remark beside a row must not give its numbers a unit that they are not read in."""
        remarks = {cell_at(cells, at): place for place, cells in self.body[:_MOST_REMARKS]}
        for remark, place in remarks.items():
            for quantity, _, name, _ in (
                statements(remark) if " " in remark or "/" in remark else ()
            ):
                unit = unit_named(name, quantity == "money")
                measures = [m for m in self.measures.values() if m.quantity == quantity]
                factors = {own.factor for measure in measures for own in measure.stated} or {1}
                if unit and measures and unit.factor not in factors:
                    raise place.error(
                        f'"{remark}" states a unit in a column that is not used: put it into the '
                        "number's cell, or have a mapping ignore that column."
                    )
