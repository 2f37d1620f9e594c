"""What tables that were saved together have in common: decimal marks, units and years."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from robnd.formats.columns.column import Column
from robnd.formats.columns.common_units import CommonUnits
from robnd.formats.columns.measure import Measure
from robnd.formats.sheets.sheet import Scaled
from robnd.formats.tables.numerals import Numerals
from robnd.formats.text.places import Place
from robnd.notices import note

Value = TypeVar("Value", float, int | None)


class Numbers(NamedTuple):
    """Reads the numbers of one table, each in the common unit of its quantity."""

    numerals: Numerals
    units: CommonUnits

    def value(
        self,
        cell: str,
        measure: Measure,
        read: Callable[[str, str, Place], Value],
        what: str,
        place: Place,
    ) -> Value:
        text, unit = measure.split(cell)
        if isinstance(cell, Scaled) and not measure.explains_scale(cell):
            raise place.error(
                f'{what} is shown as "{cell}" by a format that divides it, so its unit is unclear: '
                "show the unit in the format, or give that of the shown number in a mapping."
            )
        column = measure.column
        stated = unit or (column.unit if column.meaning.startswith("limit") else None)
        is_whole_currency = stated is not None and stated.factor == 1
        is_money = is_whole_currency and measure.quantity == "money" and not measure.is_per_traffic
        value = read(self.numerals.plain(text, what, place, is_money), what, place)
        if isinstance(value, float):
            return self.units.converted(value, unit, measure, what, place)
        return value


class Conventions:
    def __init__(self, traffic_unit: str | None = None) -> None:
        self.units = CommonUnits(traffic_unit)
        self.first_year: int | None = None  # of period 1, once the demands have told it
        self.forecast_length: int | None = None  # likewise
        self._numerals: list[Numerals] = []
        self._said: set[str] = set()

    def note_once(self, place: Place, text: str, say: Callable[[str], None] = note) -> None:
        if text not in self._said:
            self._said.add(text)
            say(f"{place}: {text}")

    def numbers(self, cells: Iterable[str], delimiter: str) -> Numbers:
        """For the table that has those cells."""
        self._numerals.append(Numerals(cells, delimiter, self._numerals))
        return Numbers(self._numerals[-1], self.units)

    def measure(self, column: Column, cells: Iterable[str], place: Place) -> Measure:
        return self.units.add(Measure(column, cells, place))
