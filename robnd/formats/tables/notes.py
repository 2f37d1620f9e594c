"""What titles, notes and the name of a sheet say of its columns, as in "All prices in kEUR"."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse

from robnd.formats.columns.column import Column
from robnd.formats.sheets.sheet import Sheet, cell_at
from robnd.formats.text.places import Place
from robnd.formats.units.basis import basis_of_header, refuse_price_per_end, split_basis
from robnd.formats.units.statements import (
    Statement,
    clauses_on_prices,
    is_of_other_things,
    stated_basis,
    statements,
)
from robnd.formats.units.unit_names import SIZED, Unit


class Notes:
    """Those of one table, whose header is at `place`."""

    def __init__(self, sheet: Sheet, own: Sequence[str], place: Place) -> None:
        self._sheet = sheet
        self._own = own
        self._place = place
        self._on_prices = clauses_on_prices(own, [*sheet.comments, *sheet.general_notes])

    def with_unit(self, column: Column) -> Column:
        """If it has none. The sheet's own notes go before those of the workbook."""
        if column.unit:
            return column
        sheet = self._sheet
        name = re.split(r"[/\\]| sheet ", sheet.name)[-1].removesuffix(".csv").replace("_", " ")
        levels = [[*self._own, *sheet.comments], [name], sheet.general_notes]
        if sheet.units is not None:
            levels = [[f"in {unit}" for unit in sheet.units]]
        subject = "volume" if "volume" in column.meaning else "capacity"
        for texts in levels:
            found = [s for text in texts for s in statements(text) if _may_be_of(column, s)]
            fitting = [s for s in found if s.subject == subject]
            fitting = fitting or [s for s in found if not s.subject]
            if not fitting and texts is not sheet.general_notes:
                fitting = found
            if fitting:
                return replace(column, unit=self._only_unit(fitting, column))
        return column

    def with_basis(self, columns: list[Column]) -> list[Column]:
        """The prices among them, if a note says "per month" or the like and no header does."""
        prices = [c for c in columns if c.quantity == "money" and not c.meaning.startswith("limit")]
        words = stated_basis([*self._own, *self._sheet.comments])
        if self._sheet.units is not None:
            words = " ".join(unit for unit in self._sheet.units if any(split_basis(unit)[1]))
        if not words or any(any(column.basis) for column in prices):
            return []
        if prices[1:] and not all(column.meaning[0].isdigit() for column in prices):
            raise self._place.error(
                f'a note says "{words}", but not of which column: add it to that header, or to its '
                "unit in a mapping."
            )
        return [replace(column, basis=basis_of_header(words)) for column in prices]

    def refuse_price_per_end(self, column: Column, titles: Sequence[list[str]]) -> None:
        """A mapping answers by multiplying that column, or by setting all notes aside."""
        if column.is_multiplied:
            return
        texts = [column.wording]
        if self._sheet.units != ():
            headings = (cell_at(cells, column.position) for cells in titles)
            texts += [*filterfalse(is_of_other_things, headings), *self._on_prices]
        for text in texts:
            refuse_price_per_end(column.meaning, text, self._place)

    def _only_unit(self, found: list[Statement], column: Column) -> Unit | None:
        units = {statement.unit: statement for statement in found}
        if None in units:
            fault = f'"{units[None].sentence}" states no unit that is understood'
        elif len(units) > 1:
            fault = f"the notes state {' and '.join(s.words for s in units.values())}"
        else:
            return found[0].unit
        raise self._place.error(
            f"{fault}: give the unit of {column.meaning} in its header, or in a mapping."
        )


def _may_be_of(column: Column, statement: Statement) -> bool:
    """A card is no number of waves."""
    is_count = SIZED.search(statement.words) or statement.words == "waves"
    if is_count and column.meaning.startswith("module"):
        return False
    return statement.quantity in (column.quantity, "")
