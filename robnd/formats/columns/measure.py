"""The units in which one column has its numbers: by its header, and by its cells."""

import re
from collections.abc import Iterable

from robnd.formats.columns.column import Column, without_basis
from robnd.formats.text.places import Place
from robnd.formats.units.basis import split_basis
from robnd.formats.units.quantities import suits
from robnd.formats.units.unit_names import RATE, Unit, split_cell, split_header
from robnd.notices import note

_OF_PLAIN_NUMBERS = re.compile(r"(?i) ?(ports?|slots?|hops?|°)$")


class Measure:
    def __init__(self, column: Column, cells: Iterable[str], place: Place) -> None:
        self.column = column
        self.quantity = column.quantity
        self.place = place
        header = without_basis(column.header, self.quantity)
        self.label = f'"{split_header(header)[0] or header}"'
        if word := column.unclear_word():
            raise place.error(
                f'"{word}" in "{column.header}" may be a unit or a scale, and is not understood: '
                "write one such as (Gbit/s), (100G waves) or (kEUR), or give it in a mapping."
            )
        if unit := column.unit:
            if unit.size != 1:
                note(f'{place}: "{header}" counts {unit.size:g} {unit.name} each.')
            self.refuse_unsuited(unit, f'"{header}"', place)
        found = {self.split(cell)[1]: None for cell in cells if cell}
        self.in_cells = [unit for unit in found if unit and suits(unit, self.quantity)]
        self.has_bare = None in found and not column.unit

    @property
    def stated(self) -> list[Unit]:
        return [self.column.unit, *self.in_cells] if self.column.unit else self.in_cells

    @property
    def is_per_traffic(self) -> bool:
        return self.column.meaning == "routing_cost"

    def split(self, cell: str) -> tuple[str, Unit | None]:
        if self.quantity == "money":
            return split_cell(cell if cell[-1:].isdigit() else split_basis(cell)[0], True)
        if self.quantity:
            return split_cell(cell)
        return cell if cell.isdigit() else type(cell)(_OF_PLAIN_NUMBERS.sub("", cell)), None

    def explains_scale(self, cell: str) -> bool:
        """Whether the cell or the header says what a number that is shown divided is in."""
        in_header = self.column.unit
        if unit := self.split(cell)[1]:
            may_multiply_header = in_header and cell[-1] in "KM"
            return self.quantity == "money" or not may_multiply_header or unit == in_header
        return in_header is not None and in_header.factor != 1

    def refuse_unsuited(self, unit: Unit, what: str, place: Place) -> None:
        if not suits(unit, self.quantity):
            raise place.error(f"{what} is in {unit.name}, which is no {self.quantity}: convert it.")
        if unit.per and not (self.is_per_traffic and unit.per.base == RATE):
            raise place.error(
                f"{what} is a price per {unit.per.name}: give the whole price, or one per month, "
                "per year or per km."
            )
