"""Reads amounts of money that may be paid each month or year, or go by a link's length."""

import math
from typing import NamedTuple

from robnd.formats.tables.table import Row
from robnd.formats.text.values import amount
from robnd.formats.units.basis import refuse_price_per_end, split_basis

_KM = 1e3


class Charge(NamedTuple):
    amount: float  # a whole year's, if it recurs
    recurs: bool
    metres: float  # of a link that it pays for, or 0 for all of it
    row: Row
    header: str

    def on(self, link: str, length: float | None) -> float:
        if not (self.metres and self.amount):
            return self.amount
        if length is None:
            raise self.row.place.error(
                f'"{self.header}" goes by length, and link {link} has none: give it a length.'
            )
        shared = self.row.table.shared
        if not (unit := shared.units.common("length")):
            shared.note_once(
                self.row.place, "the links' lengths have no unit, and are taken as km."
            )
        return self.amount * length * (unit.factor if unit else _KM) / self.metres


def charge_in(row: Row, meaning: str, of: str) -> Charge:
    column = row.table.columns[meaning]
    cell = row[meaning]
    if not column.is_multiplied:
        refuse_price_per_end(meaning, cell, row.place)
    times, metres = (
        column.basis if cell[-1:].isdigit() else column.basis.unless(split_basis(cell)[1])
    )
    value = row.value(meaning, amount, of)
    if math.isnan(times) and value:
        raise row.table.place.error(
            f'"{column.header}" does not say how often it is paid: add "per month" or "per year".'
        )
    if times > 1:
        text = f'"{column.header}" is paid {times:g} times a year, and a period is a year.'
        row.table.shared.note_once(row.table.place, text)
    return Charge(value and value * (times or 1), bool(times), metres, row, column.header)


def paid_once(row: Row, column: str, of: str) -> Charge:
    if (charge := charge_in(row, column, of)).recurs and charge.amount:
        raise row.place.error(
            f"the {column} of {of} recurs, but is paid once: give the whole amount. Only a "
            "module can have a yearly_fee."
        )
    return charge


def whole_amount(charge: Charge) -> float:
    """Of something that has no length."""
    if charge.metres:
        raise charge.row.place.error(
            f'"{charge.header}" cannot go by length: give the whole amount.'
        )
    return charge.amount
