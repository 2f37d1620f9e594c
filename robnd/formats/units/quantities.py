"""Brings all numbers of one quantity into one unit, whichever column or cell they stand in."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby

from robnd.formats.text.values import Place
from robnd.formats.units.basis import Basis, basis_of_header, split_basis
from robnd.formats.units.unit_names import (
    COUNT,
    RATE,
    SCALE,
    Unit,
    split_cell,
    split_header,
    unit_named,
)
from robnd.notices import note

_QUANTITIES = {
    "traffic": "volume.*|.*capacity.*|on_order.*",
    "money": ".*price.*|.*fee.*|.*_cost|limit.*",
    "delay": ".*delay",
    "length": "length",
    "fraction": "growth|deviation|share",
}
_BRACKETS = re.compile(r"\(([^()]*)\)|\[(?!was )([^]]*)\]")
_NO_UNIT = re.compile(  # what may stand in brackets without being one
    r"(?i)(fy|cy|q|h|p)?\d+(th|e|f)?|[a-z]+ed|an?|as|at|of|in|out|per|to|for|the|and|by|both|each|one"
    r"|two|way|ways|ends?|directions?|duplex|total|peak|busy|hour|bh|max|min|mean|avg|average|today"
    r"|percentile|now|current|actual|forecast|plan|est|estimate|base|case|high|low|list|net|gross"
    r"|excl?|incl?|vat|tax|off|time|once|capex|opex|nrc|fee|optional|lit|new|route|fib(re|er)|link"
    r"|card|module|port|wave|piece|unit|item|chassis|site|period|year|nominal|rtt|approx|ip|if|any"
)
_OF_PLAIN_NUMBERS = re.compile(r"(?i) ?(ports?|slots?|hops?|°)$")
_SPANS = {"month": 12, "quarter": 4, "year": 1}
_LENGTHS = {"m": 1, "km": 1e3, "mile": 1609.344}
_BASES = {"delay": ("s", "m"), "length": ("m",), "fraction": ("%",)}


def quantity_of(column: str) -> str:
    """Or nothing, for a plain number."""
    return next(
        (name for name, pattern in _QUANTITIES.items() if re.fullmatch(pattern, column)), ""
    )


def quantity_of_unit(unit: Unit) -> str:
    if quantity := {"s": "delay", "m": "length", "%": "fraction"}.get(unit.base):
        return quantity
    return "money" if not unit.base or unit_named(f"k {unit.base}") else "traffic"


def unit_in_header(column: str, header: str) -> Unit | None:
    if not (quantity := quantity_of(column)):
        return None
    is_money = quantity == "money"
    return split_header(split_basis(header)[0] if is_money else header, is_money)[1]


class Measure:
    """The units of one column, or of a matrix."""

    def __init__(
        self, units: "Units", column: str, header: str, cells: Iterable[str], place: Place
    ) -> None:
        self.column, self.quantity, self.place = column, quantity_of(column), place
        self.basis = basis_of_header(header) if self.quantity == "money" else Basis()
        self.header, header = header, split_basis(header)[0] if any(self.basis) else header
        self.label = f'"{split_header(header)[0] or column}"'
        self._units, self.is_per_traffic = units, column == "routing_cost"
        stated = unit_in_header(column, self.header)
        if self.quantity not in ("", "fraction") and (word := self._unclear_word(header, stated)):
            raise place.error(
                f'"{word}" in "{self.header}" may be a unit or a scale, and is not understood: '
                "write one such as (Gbit/s), (100G waves) or (kEUR), or give it in a mapping."
            )
        if stated and stated.size != 1:
            note(f'{place}: "{header}" counts {stated.size:g} {stated.name} each.')
        self.in_header = stated and self._checked(stated, f'"{header}"', place)
        found = {self.split(cell)[1]: None for cell in cells if cell}
        self.in_cells = [unit for unit in found if unit and self._suits(unit)]
        self.has_bare = None in found and not self.in_header

    @property
    def stated(self) -> list[Unit]:
        return [self.in_header, *self.in_cells] if self.in_header else self.in_cells

    def split(self, cell: str) -> tuple[str, Unit | None]:
        if self.quantity == "money":
            return split_cell(cell if cell[-1:].isdigit() else split_basis(cell)[0], True)
        if self.quantity:
            return split_cell(cell)
        return cell if cell.isdigit() else type(cell)(_OF_PLAIN_NUMBERS.sub("", cell)), None

    def explains_scale(self, cell: str) -> bool:
        """Whether the cell or the header says what a number that is shown divided is in."""
        if unit := self.split(cell)[1]:  # a mere K or M may multiply the header's unit
            return (
                self.quantity == "money"
                or not (self.in_header and cell[-1] in "KM")
                or (unit == self.in_header)
            )
        return self.in_header is not None and self.in_header.factor != 1

    def unit_in_words(self) -> str:
        """That of its bare numbers, as a mapping would give it."""
        unit, (times, metres) = self.in_header or self._units.inferred.get(self), self.basis
        words = [f"x{unit.size:g} " * (unit.size != 1) + unit.name] if unit else []
        words += [f"per {unit.per.name}"] if unit and unit.per else []
        words += [f"per {name}" for name, n in _SPANS.items() if n == times]
        words += [f"per {name}" for name, n in _LENGTHS.items() if n == metres]
        return " ".join(words)

    def basis_of(self, cell: str) -> Basis:
        return self.basis if cell[-1:].isdigit() else self.basis.unless(split_basis(cell)[1])

    def converted(self, value: float, unit: Unit | None, what: str, place: Place) -> float:
        unit = self._checked(unit, what, place) if unit else self.in_header
        if self.quantity in ("", "fraction") or not value:
            return value / 100 if unit else value
        common = self._units.common(self.quantity)
        unit = unit or self._units.of_bare_numbers(self)
        if unit and common:
            _refuse_unlike(self, unit, common)
        if unit and unit.factor != (factor := common.factor if common else 1):
            value = value * unit.factor / factor
        value *= unit.size if unit else 1
        return value * self._per_unit(unit, what, place) if self.is_per_traffic else value

    def _per_unit(self, unit: Unit | None, what: str, place: Place) -> float:
        per, common = unit and unit.per, self._units.common("traffic")
        if per and common and per.base == common.base:
            return common.factor / per.factor
        if common and (per or len(self._units.stated("traffic")) > 1):
            raise place.error(
                f"{what} is per unit of traffic, but which is unclear: write a header such as "
                f"routing_cost (EUR per {common.name})."
            )
        return 1.0

    def _unclear_word(self, header: str, stated: Unit | None) -> str:
        """A scale that the unit does not hold, or else what stands in brackets in place of one."""
        scale = SCALE.search(header)
        if scale and not (stated and self.quantity == "money" and stated.factor > 1):
            return scale[0]
        for text in (round_ or square for round_, square in _BRACKETS.findall(header)):
            is_traffic = self.quantity == "traffic" and not self.column.startswith("module")
            size = re.search(r"\d ?[MGT]|\b\d{1,3} ?[a-z]+/s", text)
            if is_traffic and size and not (stated and stated.size != 1):
                return text
            words = () if stated or size else re.findall(r"[^\W_]+|[^\w\s.,;:/&+–-]", text)
            if word := next((word for word in words if not _NO_UNIT.fullmatch(word)), ""):
                return word
        return ""

    def _suits(self, unit: Unit) -> bool:
        if self.quantity in _BASES:
            return unit.base in _BASES[self.quantity]
        return quantity_of_unit(unit) == self.quantity

    def _checked(self, unit: Unit, what: str, place: Place) -> Unit:
        if not self._suits(unit):
            raise place.error(f"{what} is in {unit.name}, which is no {self.quantity}: convert it.")
        if unit.per and not (self.is_per_traffic and unit.per.base == RATE):
            raise place.error(
                f"{what} is a price per {unit.per.name}: give the whole price, or one per month, "
                "per year or per km."
            )
        return unit


class Units:
    """Of the tables of one network. All their columns must be added before a number is read."""

    def __init__(self, **given: str) -> None:
        """A quantity may be `given` its unit."""
        self._measures: dict[str, list[Measure]] = defaultdict(list)
        self._given = {name: unit_named(unit) for name, unit in given.items()}
        self._common: dict[str, Unit | None] = {}
        self.inferred: dict[Measure, Unit | None] = {}  # for the columns with bare numbers

    def add(self, measure: Measure) -> Measure:
        has_only_lengths = self._measures["length"] and not self._measures["delay"]
        if measure.column == "max_delay" and has_only_lengths:
            measure.quantity = "length"
        self._measures[measure.quantity].append(measure)
        return measure

    def names(self) -> dict[str, str]:
        found = {
            quantity: self.common(quantity) for quantity in _QUANTITIES if quantity != "fraction"
        }
        return {quantity: unit.name for quantity, unit in found.items() if unit and unit.name}

    def stated(self, quantity: str, file: str | None = None) -> dict[Unit, Measure]:
        """Each with the first column that has it, a table's headers first. €10k states €."""
        measures = [
            measure for measure in self._measures[quantity] if file in (None, measure.place.file)
        ]
        pairs = []
        for _, columns in groupby(measures, lambda measure: measure.place.file):
            table = list(columns)
            pairs += [(measure.in_header, measure) for measure in table if measure.in_header]
            pairs += [
                (_whole(unit, quantity), measure) for measure in table for unit in measure.in_cells
            ]
        found: dict[Unit, Measure] = {}
        for unit, measure in pairs:
            if unit.base or unit is measure.in_header:
                found.setdefault(unit._replace(per=None, size=1), measure)
        return found

    def common(self, quantity: str) -> Unit | None:
        if quantity not in self._common:
            self._common[quantity] = self._chosen(quantity)
        return self._common[quantity]

    def of_bare_numbers(self, measure: Measure) -> Unit | None:
        """The one unit that is stated in their column, or else their table, or else anywhere."""
        if measure not in self.inferred:
            quantity = measure.quantity
            own = {_whole(unit, quantity) for unit in measure.in_cells if unit.base}
            near = own or self.stated(quantity, measure.place.file) or self.stated(quantity)
            if len(near) > 1:
                names = sorted(unit.name for unit in near)
                raise measure.place.error(
                    f"{measure.label} has numbers without a unit, beside {' and '.join(names)}: "
                    f"add one to the header, as in ({names[0]})."
                )
            unit = next(iter(near), None) or self.common(quantity)
            if unit and not self._is_told(measure, unit):
                note(f"{measure.place}: numbers without a unit are taken as {unit.name}.")
            self.inferred[measure] = unit
        return self.inferred[measure]

    def _is_told(self, measure: Measure, unit: Unit) -> bool:
        return any(
            other.place == measure.place and told == unit for other, told in self.inferred.items()
        )

    def _chosen(self, quantity: str) -> Unit | None:
        stated, common = self.stated(quantity), self._given.get(quantity)
        has_bare = any(measure.has_bare for measure in self._measures[quantity])
        if COUNT in stated and (common or has_bare or len(stated) > 1):
            raise stated[COUNT].place.error(
                f"{stated[COUNT].label} is a count, and no amount of traffic: give the size of "
                "each in its header, as in (100G waves), or as its unit in a mapping."
            )
        if stated and not common:
            smallest = min(stated, key=lambda unit: (unit.factor, not unit.base))
            common = smallest if quantity == "money" else next(iter(stated))
        for unit, measure in stated.items():
            if common:
                _refuse_unlike(measure, unit, common)
            if common and unit.factor != common.factor:
                note(f"{measure.place}: {unit.name} is converted to {common.name}.")
        return common


def _refuse_unlike(measure: Measure, unit: Unit, common: Unit) -> None:
    if unit.base != common.base and unit.base and common.base:
        raise measure.place.error(
            f"{measure.label} is in {unit.name}, which cannot be converted to the "
            f"{common.name} used elsewhere: give all in one of them."
        )


def _whole(unit: Unit, quantity: str) -> Unit:
    return Unit(unit.base, 1, unit.base) if quantity == "money" else unit._replace(size=1)
