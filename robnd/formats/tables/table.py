"""A sheet under its header, whose columns go by their meanings."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from robnd.formats.columns.column import Column
from robnd.formats.columns.layout import Layout
from robnd.formats.sheets.cell_checks import (
    check_cells,
    warn_of_merged_amounts,
    without_repeated_rows,
)
from robnd.formats.sheets.sheet import Sheet, cell_at
from robnd.formats.tables.column_matching import matched_columns, tell_of_unused
from robnd.formats.tables.conventions import Conventions, Value
from robnd.formats.tables.notes import Notes
from robnd.formats.tables.table_parts import Parts, parts_of, unknown_header
from robnd.formats.text.places import Place
from robnd.formats.units.quantities import quantity_of, quantity_of_unit
from robnd.formats.units.statements import statements
from robnd.formats.units.unit_names import unit_named
from robnd.notices import tolerated

_UNIT_COLUMNS = "unit", "units", "uom", "currency"
_MAY_BE_TOTALS = "volume", "limit", "on_order"  # of several rows or years
_MOST_REMARKS = 1000  # of an unused column, in which a unit is looked for


class Row:
    def __init__(self, place: Place, cells: dict[str, str], table: "Table") -> None:
        self.place = place
        self.table = table
        self._cells = cells

    def __getitem__(self, meaning: str) -> str:
        return self._cells.get(meaning, "")

    def value(
        self, meaning: str, read: Callable[[str, str, Place], Value], of: str, default: str = ""
    ) -> Value:
        what = f"the {meaning} of {of}"
        if not (cell := self[meaning]):
            return read(default, what, self.place)
        return self.table.numbers.value(cell, self.table.measures[meaning], read, what, self.place)


class Table:
    def __init__(self, sheet: Sheet, layout: Layout, shared: Conventions | None = None) -> None:
        self.sheet = sheet
        self.shared = shared or Conventions()
        parts = parts_of(sheet, layout)
        self.place = parts.place
        self.notes = parts.notes
        self.all_columns = parts.columns
        self.columns = matched_columns(sheet, parts, layout)  # those that are read
        positions = self.positions()
        self.body = without_repeated_rows(sheet, parts.body, positions)

        known = {*positions.values(), *sheet.ignored}
        others = [c for c in parts.columns if c.header and c.position not in known]
        self.unit_columns = [c.position for c in others if c.key in _UNIT_COLUMNS]
        self.unused_columns = [
            c for c in others if c.position not in (*self.unit_columns, *sheet.picked)
        ]
        check_cells(sheet, self.place, self.body, [*positions.values(), *self.unit_columns])
        amounts = [at for meaning, at in positions.items() if meaning.startswith(_MAY_BE_TOTALS)]
        warn_of_merged_amounts(sheet, self.body, amounts)
        tell_of_unused(parts, layout, self.columns, self.unused_columns)
        if layout.lacks(self.columns):
            raise unknown_header(self.place, parts.columns, layout)

        numeric = [meaning for meaning in self.columns if not layout.is_text(meaning)]
        for at in self.unit_columns:
            self._spread_units_of_column(at, numeric)
        self._apply_notes(parts, numeric)
        self.numbers = self.shared.numbers(chain(*map(self.cells, numeric)), sheet.delimiter)
        self.measures = {
            meaning: self.shared.measure(self.columns[meaning], self.cells(meaning), self.place)
            for meaning in numeric
        }
        for column in self.unused_columns:
            self._refuse_other_unit(column.position)

    def __iter__(self) -> Iterator[Row]:
        headed = {column.position for column in self.all_columns if column.header}
        may_be_filled = {*range(min(headed)), *headed, *self.sheet.ignored}  # with any row numbers
        positions = self.positions()
        for place, cells in self.body:
            strays = (cell for at, cell in enumerate(cells) if cell and at not in may_be_filled)
            if stray := next(strays, None):
                with tolerated():
                    raise place.error(
                        f'"{stray}" stands under no header: remove it, or put quotes around a name '
                        "or a number that contains the delimiter."
                    )
            found = {meaning: cells[at] for meaning, at in positions.items() if at < len(cells)}
            if any(found.values()):
                yield Row(place, found, self)

    def positions(self) -> dict[str, int]:
        return {meaning: column.position for meaning, column in self.columns.items()}

    def left_out(self) -> Iterator[Row]:
        """The rows that a mapping does not take."""
        positions = self.positions()
        for cells in self.sheet.left_out:
            yield Row(self.place, {m: cell_at(cells, at) for m, at in positions.items()}, self)

    def cells(self, meaning: str) -> Iterator[str]:
        at = self.columns[meaning].position
        return (cells[at] for _, cells in self.body if at < len(cells))

    def change_meaning(self, meaning: str, to: str) -> None:
        self.columns[to] = replace(self.columns.pop(meaning), meaning=to)
        self.measures[to] = self.measures.pop(meaning)

    def numbered(self, stem: str) -> list[Column]:
        """The columns stem_1, stem_2, … in order."""
        found = (
            column
            for meaning, column in self.columns.items()
            if meaning[-1].isdigit() and meaning.rpartition("_")[0] == stem
        )
        return sorted(found, key=lambda column: column.number)

    def _spread_units_of_column(self, own: int, numeric: list[str]) -> None:
        """Each row's unit goes into its cells of that quantity."""
        positions = [(self.columns[meaning].position, quantity_of(meaning)) for meaning in numeric]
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

    def _apply_notes(self, parts: Parts, numeric: list[str]) -> None:
        notes = Notes(self.sheet, parts.notes, self.place)
        for meaning in numeric:
            notes.refuse_price_per_end(self.columns[meaning], parts.above)
        for meaning in filter(quantity_of, numeric):
            if any(cell[-1:].isdigit() for cell in self.cells(meaning)):
                self.columns[meaning] = notes.with_unit(self.columns[meaning])
        for column in notes.with_basis([self.columns[meaning] for meaning in numeric]):
            self.columns[column.meaning] = column

    def _refuse_other_unit(self, at: int) -> None:
        """A remark beside a row must not give its numbers a unit that they are not read in."""
        remarks = {cell_at(cells, at): place for place, cells in self.body[:_MOST_REMARKS]}
        for remark in (remark for remark in remarks if " " in remark or "/" in remark):
            for statement in statements(remark):
                measures = [m for m in self.measures.values() if m.quantity == statement.quantity]
                factors = {own.factor for measure in measures for own in measure.stated} or {1}
                if statement.unit and measures and statement.unit.factor not in factors:
                    raise remarks[remark].error(
                        f'"{remark}" states a unit in a column that is not used: put it into the '
                        "number's cell, or have a mapping ignore that column."
                    )
