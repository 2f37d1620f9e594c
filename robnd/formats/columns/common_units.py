"""Brings all numbers of one quantity into one unit, whichever column or cell they stand in."""

from collections import defaultdict
from itertools import groupby

from robnd.formats.columns.measure import Measure
from robnd.formats.text.places import Place
from robnd.formats.units.quantities import CONVERTED
from robnd.formats.units.unit_names import COUNT, Unit, unit_named
from robnd.notices import note


class CommonUnits:
    """Of the tables of one network. All their columns must be added before a number is read."""

    def __init__(self, traffic: str | None = None) -> None:
        """The unit of `traffic` may be settled already."""
        self._measures: dict[str, list[Measure]] = defaultdict(list)
        self._given = {"traffic": unit_named(traffic)} if traffic else {}
        self._common: dict[str, Unit | None] = {}
        self.inferred: dict[Measure, Unit | None] = {}  # for the columns with bare numbers

    def add(self, measure: Measure) -> Measure:
        has_only_lengths = self._measures["length"] and not self._measures["delay"]
        if measure.column.meaning == "max_delay" and has_only_lengths:
            measure.quantity = "length"
        self._measures[measure.quantity].append(measure)
        return measure

    def names(self) -> tuple[tuple[str, str], ...]:
        """Each quantity that has a unit, with that."""
        found = ((quantity, self.common(quantity)) for quantity in CONVERTED)
        return tuple((quantity, unit.name) for quantity, unit in found if unit and unit.name)

    def common(self, quantity: str) -> Unit | None:
        if quantity not in self._common:
            self._common[quantity] = self._chosen(quantity)
        return self._common[quantity]

    def converted(
        self, value: float, unit: Unit | None, measure: Measure, what: str, place: Place
    ) -> float:
        """The `unit` is that of its cell."""
        if unit:
            measure.refuse_unsuited(unit, what, place)
        unit = unit or measure.column.unit
        if measure.quantity not in CONVERTED or not value:
            return value / 100 if unit else value
        common = self.common(measure.quantity)
        unit = unit or self._of_bare_numbers(measure)
        if unit and common:
            _refuse_unlike(measure, unit, common)
        if unit and unit.factor != (factor := common.factor if common else 1):
            value = value * unit.factor / factor
        value *= unit.size if unit else 1
        return value * self._per_traffic(unit, what, place) if measure.is_per_traffic else value

    def _per_traffic(self, unit: Unit | None, what: str, place: Place) -> float:
        per = unit and unit.per
        common = self.common("traffic")
        if per and common and per.base == common.base:
            return common.factor / per.factor
        if common and (per or len(self._stated("traffic")) > 1):
            raise place.error(
                f"{what} is per unit of traffic, but which is unclear: write a header such as "
                f"routing_cost (EUR per {common.name})."
            )
        return 1.0

    def _stated(self, quantity: str, file: str | None = None) -> dict[Unit, Measure]:
        """Each with the first column that has it, a table's headers first. €10k states €."""
        measures = [m for m in self._measures[quantity] if file in (None, m.place.file)]
        pairs = []
        for _, columns in groupby(measures, lambda measure: measure.place.file):
            table = list(columns)
            pairs += [(m.column.unit, m) for m in table if m.column.unit]
            pairs += [(_whole(u, quantity), m) for m in table for u in m.in_cells if u.base]
        found: dict[Unit, Measure] = {}
        for unit, measure in pairs:
            found.setdefault(unit._replace(per=None, size=1), measure)
        return found

    def _of_bare_numbers(self, measure: Measure) -> Unit | None:
        """The one unit that is stated in their column, or else their table, or else anywhere."""
        if measure not in self.inferred:
            quantity = measure.quantity
            own = {_whole(unit, quantity) for unit in measure.in_cells if unit.base}
            near = own or self._stated(quantity, measure.place.file) or self._stated(quantity)
            if len(near) > 1:
                names = sorted(unit.name for unit in near)
                raise measure.place.error(
                    f"{measure.label} has numbers without a unit, beside {' and '.join(names)}: "
                    f"add one to the header, as in ({names[0]})."
                )
            unit = next(iter(near), None) or self.common(quantity)
            told = [its for other, its in self.inferred.items() if other.place == measure.place]
            if unit and unit not in told:
                note(f"{measure.place}: numbers without a unit are taken as {unit.name}.")
            self.inferred[measure] = unit
        return self.inferred[measure]

    def _chosen(self, quantity: str) -> Unit | None:
        stated = self._stated(quantity)
        common = self._given.get(quantity)
        has_bare = any(measure.has_bare for measure in self._measures[quantity])
        if COUNT in stated and (common or has_bare or len(stated) > 1):
            raise stated[COUNT].place.error(
                f"{stated[COUNT].label} is a count, and no amount of traffic: give the size of "
                "each in its header, as in (100G waves), or as its unit in a mapping."
            )
        if not stated:
            return common
        if not common:
            smallest = min(stated, key=lambda unit: (unit.factor, not unit.base))
            common = smallest if quantity == "money" else next(iter(stated))
        for unit, measure in stated.items():
            _refuse_unlike(measure, unit, common)
            if unit.factor != common.factor:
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
