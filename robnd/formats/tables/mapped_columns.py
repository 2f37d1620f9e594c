"""Gives a column the meaning and the unit that a mapping states."""

import re
from dataclasses import replace

from robnd.errors import InputError, suggestion
from robnd.formats.columns.column import Column, key_of, meaning_under, parsed_column
from robnd.formats.columns.layout import Layout
from robnd.formats.sheets.sheet import Sheet, cell_at
from robnd.formats.tables.mapping import NO_UNIT, ColumnMapping
from robnd.formats.units.basis import basis_of_header, refuse_price_per_end, split_basis
from robnd.formats.units.quantities import quantity_of
from robnd.formats.units.unit_names import unit_named


def mapped_column(
    sheet: Sheet, at: int, position: int, name: str, own: ColumnMapping, layout: Layout
) -> Column:
    """The header is row `at`, and `name` is what the mapping calls the column."""
    place, header = sheet.rows[at]
    column = layout.column(position, cell_at(header, position))
    if not own.times:
        refuse_price_per_end(name, f"{column.header} {own.unit or ''}", place)
    if not (meaning := layout.meaning(name)):
        names = ", ".join(layout.examples())
        hint = suggestion(name, layout.names()) or f" Those are: {names}."
        raise InputError(f'The mapping of {sheet.name} has "{name}", which is no column.{hint}')
    if own.unit is not None or column.meaning != meaning:
        column = _with_meaning(column, meaning, own.unit, sheet)
    if name != meaning:
        column = _with_unit_of_key(column, layout.column(position, name))
    return replace(
        column,
        header=column.header or own.name,
        is_guess=False,
        is_mapped=True,
        is_multiplied=bool(own.times),
    )


def checked_unit(unit: str, sheet: Sheet) -> str:
    """A size such as 100G is what each one counts."""
    unit = f"x{unit}" if re.fullmatch(r"[\d.]+ ?[KMGT][\w/]*", unit) else unit
    bare = split_basis(unit)[0]
    if bare and not unit_named(bare, is_money=True):
        raise _unknown_unit(unit, sheet)
    return unit


def _with_meaning(column: Column, meaning: str, unit: str | None, sheet: Sheet) -> Column:
    """Unless a `unit` is given, whatever the header says of that still holds."""
    if meaning == "lead_time":
        wording = unit or _span_in(column.wording)
    elif unit == NO_UNIT or not quantity_of(meaning):
        wording = ""
    else:
        wording = f"({checked_unit(unit, sheet)})" if unit else column.wording
    column = parsed_column(column.position, column.header, meaning, wording, is_foreign=True)
    if unit and column.unclear_word():
        raise _unknown_unit(unit, sheet)
    column = replace(column, key=key_of(meaning))
    if column.quantity != "money":
        return column
    basis = basis_of_header(wording, meaning)
    if unit == NO_UNIT and meaning.startswith("fee_per_km"):
        basis = basis._replace(times_a_year=1)
    return replace(column, meaning=meaning_under(basis, meaning), basis=basis)


def _with_unit_of_key(column: Column, key: Column) -> Column:
    """A key such as "price per month" or volume_gbps says what the wording leaves open."""
    basis = column.basis.unless(split_basis(key.wording)[1]).unless(split_basis(column.wording)[1])
    return replace(column, unit=column.unit or key.unit, basis=basis)


def _span_in(header: str) -> str:
    """Or else what stands in brackets, which is then refused."""
    spans = re.findall("(?i)(?:day|week|month|quarter|year)s?", header)
    return " ".join(spans or re.findall(r"[(\[](.*)[)\]]", header))


def _unknown_unit(unit: str, sheet: Sheet) -> InputError:
    return InputError(
        f'The mapping of {sheet.name} has the unit "{unit}", which is not understood: write '
        "one such as Gbit/s, 100G, kEUR, EUR per month, km or %."
    )
