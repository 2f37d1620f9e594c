"""A user's word on which sheet is which table, which column is what, and in which unit."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import PositiveInt, field_validator

from robnd.errors import InputError, suggestion
from robnd.formats.basis import split_basis
from robnd.formats.columns import CHARGES, REQUIRED, Layout
from robnd.formats.sheets import Exact, Score, Sheet, cell_at, clean
from robnd.formats.table_parts import TOTAL
from robnd.formats.text import read_text
from robnd.formats.unit_names import unit_named
from robnd.formats.units import quantity_of
from robnd.schema import Schema

NO_UNIT = "none"
_CHARGE = re.compile("|".join(CHARGES.values()))


class ColumnMapping(Schema):
    name: str  # its header, or else its letter
    unit: str | None = None
    times: str | None = None  # a number, or another column, by which it is multiplied


class TableMapping(Schema):
    sheet: str | dict[int, str] | None = None  # the demands may have one for each year
    rows: dict[int, tuple[PositiveInt, PositiveInt]] | None = None  # or these, of one sheet
    header_row: PositiveInt | None = None
    last_row: PositiveInt | None = None
    skip_rows: tuple[PositiveInt, ...] = ()
    columns: dict[str, ColumnMapping] = {}  # noqa: RUF012 (pydantic copies it)
    ignore: tuple[str, ...] = ()
    units: tuple[str, ...] | None = None  # for the columns that state none

    @field_validator("columns", mode="before")
    @classmethod
    def _by_name_alone(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value or {}
        return {key: v if isinstance(v, Mapping) else {"name": v} for key, v in value.items()}

    def in_year(self, year: int | None) -> "TableMapping":
        if not (self.rows and year):
            return self
        first, last = self.rows[year]
        return self.model_copy(
            update={"skip_rows": (*range(1, first), *self.skip_rows), "last_row": last}
        )

    def score(self, usual: Score) -> Score:
        names = {_folded(column.name) for column in self.columns.values()}
        return lambda cells: usual(cells) + REQUIRED * len(names & set(map(_folded, cells)))


class InputMapping(Schema):
    nodes: TableMapping | None = None
    links: TableMapping | None = None
    modules: TableMapping | None = None
    demands: TableMapping | None = None
    current_paths: TableMapping | None = None
    paths: TableMapping | None = None
    bands: TableMapping | None = None
    budget: TableMapping | None = None
    risk_groups: TableMapping | None = None
    ignore: tuple[str, ...] = ()  # sheets

    def of(self, table: str) -> TableMapping:
        return getattr(self, table) or TableMapping()

    def sheets(self) -> dict[str, str | dict[int, str]]:
        """By table."""
        tables = (name for name in type(self).model_fields if name != "ignore")
        found = {}
        for name, own in ((name, self.of(name)) for name in tables):
            if own.rows and not isinstance(own.sheet, str):
                raise InputError(f"The mapping gives rows of {name} by year: name their sheet too.")
            if own.sheet:
                found[name] = dict.fromkeys(own.rows, str(own.sheet)) if own.rows else own.sheet
        return found


def is_inline(typed: str) -> bool:
    return typed.lstrip().startswith("{")


def read_mapping(typed: str | None) -> InputMapping:
    """From the name of a YAML file, or from the mapping itself as text."""
    if not typed:
        return InputMapping()
    where = "instance.mapping" if is_inline(typed) else typed
    text = typed if is_inline(typed) else read_text(Path(typed).expanduser())
    try:
        values = yaml.load(text, yaml.BaseLoader) or {}  # in which a header such as "No" stays text
    except yaml.YAMLError as error:
        line = f", line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        raise InputError(
            f"{where}{line} is not YAML: check its indents, and put quotes around names."
        ) from None
    if not isinstance(values, dict):
        raise InputError(f"{where} is no mapping: robnd inspect writes one to start from.")
    try:
        return InputMapping(**{key: value for key, value in values.items() if value})
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def mapped(sheet: Sheet, mapping: TableMapping, layout: Layout) -> Sheet:
    """With robnd's own names and the mapping's units in the headers that it names."""
    last, skipped = mapping.last_row or float("inf"), set(mapping.skip_rows)
    rows = [
        (place, list(cells))
        for place, cells in sheet.rows
        if not sheet.is_typed or (int(place.line) <= last and place.line not in skipped)
    ]
    units = mapping.units and tuple(_checked(u, sheet) for u in mapping.units if u != NO_UNIT)
    sheet = sheet._replace(rows=rows, units=units)
    if not (mapping.columns or mapping.ignore or mapping.header_row):
        return sheet
    at = _header_at(sheet, mapping, layout)
    header = rows[at][1]
    ignored = frozenset(_position(name, sheet, at) for name in mapping.ignore)
    positions = {column: _position(own.name, sheet, at) for column, own in mapping.columns.items()}
    if len(set(positions.values())) < len(positions):
        raise rows[at][0].error("the mapping names one column twice: leave one of the two out.")
    header += [""] * (max(positions.values(), default=0) + 1 - len(header))
    factors = {positions[c]: own.times for c, own in mapping.columns.items() if own.times}
    multipliers = {_multiply(sheet, at, *entry) for entry in factors.items()}
    ignored |= multipliers - {*positions.values()}
    for column, position in positions.items():
        unit = mapping.columns[column].unit
        header[position] = _new_header(column, header[position], unit, layout, sheet)
    return sheet._replace(header_at=at, mapped=frozenset(positions.values()), ignored=ignored)


def _header_at(sheet: Sheet, mapping: TableMapping, layout: Layout) -> int:
    lines = [place.line for place, _ in sheet.rows]
    if not lines or (mapping.header_row and mapping.header_row not in lines):
        raise InputError(f"{sheet.name} has nothing in the header_row that the mapping names.")
    if mapping.header_row:
        return lines.index(mapping.header_row)
    scores = [mapping.score(layout.score)(cells) for _, cells in sheet.rows[:1000]]
    return scores.index(max(scores))


def _position(name: str, sheet: Sheet, at: int) -> int:
    from openpyxl.utils import column_index_from_string

    place, header = sheet.rows[at]
    found = [n for n, cell in enumerate(header) if _folded(cell) == _folded(name)]
    if len(found) == 1:
        return found[0]
    if found:
        raise place.error(f'the mapping names "{name}", which stands twice: give its letter.')
    width = max(len(cells) for _, cells in sheet.rows)
    if re.fullmatch("[A-Z]{1,2}", name) and column_index_from_string(name) <= width:
        return column_index_from_string(name) - 1
    hint = suggestion(name, header) or f" It has: {', '.join(filter(None, header))[:200]}."
    raise place.error(f'the mapping names the column "{name}", which the header lacks.{hint}')


def _multiply(sheet: Sheet, at: int, position: int, times: str) -> int:
    """Return the position of the column that has the factors, or −1 for a plain number."""
    other = -1 if re.fullmatch(r"\d+(\.\d+)?", times) else _position(times, sheet, at)
    for place, cells in sheet.rows[at + 1 :]:
        factor, cell = times if other < 0 else cell_at(cells, other), cell_at(cells, position)
        if not cell or TOTAL.fullmatch(next(filter(None, cells))):
            continue
        figure = re.fullmatch(r"([^\d.,]*)(\d+(?:\.\d+)?)([^\d.,]*)", cell)
        if not (figure and factor.replace(".", "", 1).isdigit()) or (
            not isinstance(cell, Exact) and re.search(r"\.\d{3}\b", cell)
        ):
            if sum(map(bool, cells)) == 1:  # a note
                continue
            raise place.error(
                f'the mapping multiplies "{cell}" by "{factor}": both must be plain numbers.'
            )
        product = f"{figure[1]}{float(figure[2]) * float(factor):.12g}{figure[3]}"
        cells[position] = (type(cell) if isinstance(cell, Exact) else Exact)(product)
    return other


def _new_header(column: str, old: str, unit: str | None, layout: Layout, sheet: Sheet) -> str:
    meant = layout.column(column.replace("fee_per_km", "yearly_fee_per_km"))
    if not meant:
        names = ", ".join(c.replace("#", "2027") for c in (*layout.texts, *layout.numbers))
        hint = suggestion(column, layout.names()) or f" Those are: {names}."
        raise InputError(f'The mapping of {sheet.name} has "{column}", which is no column.{hint}')
    if unit is None and layout.column(old) == meant:
        return old
    if meant == "lead_time":
        spans = re.findall("(?i)(?:day|week|month|quarter|year)s?", old)
        spans = spans or re.findall(r"[(\[](.*)[)\]]", old)  # to be refused if it is no span
        return f"{meant} {unit or ' '.join(spans)}".strip()
    if not quantity_of(meant) or unit == NO_UNIT:
        return meant.replace("fee_per_km", "yearly_fee_per_km")
    if unit:
        stated = f"({_checked(unit, sheet)})"
    else:  # whatever the old header says of its unit still holds
        old = re.sub(r"[(\[]((?:FY|19|20)\d\d)[)\]]", r"\1", old).translate(
            str.maketrans("[]", "()")
        )
        brackets = re.findall(r"\(.*\)", old)
        stated = " ".join([*brackets, f"[was {re.sub(r'[(].*[)]', '', old).strip()}]"])
    says, name = split_basis(stated)[1], split_basis(meant)[1]
    if _CHARGE.match(meant) and any(says):  # its name must not say another basis as well
        kept = " per year" * (name.times_a_year > 0 and not says.times_a_year)
        kept += " per km" * (name.metres > 0 and not says.metres)
        return f"{_CHARGE.sub('module_price', meant)} {stated}{kept}"
    return f"{meant} {stated}"


def _checked(unit: str, sheet: Sheet) -> str:
    """A size such as 100G is what each one counts."""
    unit = f"x{unit}" if re.fullmatch(r"[\d.]+ ?[KMGT][\w/]*", unit) else unit
    bare = split_basis(unit)[0]
    if bare and not unit_named(bare, is_money=True):
        raise InputError(
            f'The mapping of {sheet.name} has the unit "{unit}", which is not understood: write '
            "one such as Gbit/s, 100G, kEUR, EUR per month, km or %."
        )
    return unit


def _folded(name: str) -> str:
    return clean(name).casefold()
