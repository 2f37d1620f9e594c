"""Applies a table's mapping to its sheet."""

import re

from robnd.errors import InputError, suggestion
from robnd.formats.sheets.cell_checks import refuse_faulty
from robnd.formats.sheets.sheet import TOTAL, Exact, Rows, Sheet, cell_at
from robnd.formats.tables.layout import CHARGES, Layout
from robnd.formats.tables.mapping import COLUMN_LETTER, NO_UNIT, TableMapping, folded
from robnd.formats.tables.table_parts import may_be_note
from robnd.formats.text.values import Place
from robnd.formats.units.basis import refuse_price_per_end, split_basis
from robnd.formats.units.quantities import quantity_of
from robnd.formats.units.unit_names import unit_named
from robnd.notices import first_few, note, warn

_CHARGE = re.compile("|".join(CHARGES.values()))


def mapped(sheet: Sheet, mapping: TableMapping, layout: Layout) -> Sheet:
    """With the rows that it takes, and with robnd's own names and its units in the headers."""
    units = mapping.units and tuple(_checked(u, sheet) for u in mapping.units if u != NO_UNIT)
    sheet = _without_skipped_rows(sheet, mapping)._replace(takes_a_mapping=True, units=units)
    if mapping.sheet:  # it is meant, even if it is hidden
        sheet = sheet._replace(look=sheet.look._replace(is_hidden=False))
    if not (mapping.named_columns() or mapping.header_row):
        return sheet
    at = _header_at(sheet, mapping, layout)
    for name, values in mapping.where.items():
        sheet = _with_picked_rows(sheet, at, name, values)
    place, header = sheet.rows[at]
    ignored = frozenset(_position(name, sheet, at) for name in mapping.ignore)
    positions = {column: _position(own.name, sheet, at) for column, own in mapping.columns.items()}
    if len(set(positions.values())) < len(positions):
        raise place.error("the mapping names one column twice: leave one of the two out.")
    header += [""] * (max(positions.values(), default=0) + 1 - len(header))
    factors = {positions[c]: own.times for c, own in mapping.columns.items() if own.times}
    multipliers = {_multiply(sheet, at, *entry) for entry in factors.items()}
    ignored |= multipliers - {*positions.values()}
    for column, position in positions.items():
        own = mapping.columns[column]
        if not own.times:
            refuse_price_per_end(column, f"{header[position]} {own.unit or ''}", place)
        header[position] = _new_header(column, header[position], own.unit, layout, sheet)
    return sheet._replace(
        header_at=at,
        mapped=frozenset(positions.values()),
        multiplied=frozenset(factors),
        ignored=ignored,
    )


def _without_skipped_rows(sheet: Sheet, mapping: TableMapping) -> Sheet:
    """The rows that stay are copies."""
    skipped = set(mapping.skip_rows)
    if "hidden" in skipped:
        skipped.update(sheet.look.hidden_rows)

    def is_skipped(place: Place, cells: list[str]) -> bool:
        if not sheet.is_typed:
            return False
        if "struck" in skipped and (struck := sheet.look.struck.get(place.line)):
            repeats = sheet.look.repeats.get(place.line, set())
            if all(at in struck | repeats for at, cell in enumerate(cells) if cell):
                return True
        return place.line in skipped or int(place.line) > (mapping.last_row or float("inf"))

    rows = [(place, list(cells)) for place, cells in sheet.rows if not is_skipped(place, cells)]
    left_out = [cells for place, cells in sheet.rows if is_skipped(place, cells)]
    return sheet._replace(rows=rows, left_out=left_out)


def _with_picked_rows(sheet: Sheet, at: int, name: str, values: tuple[str, ...]) -> Sheet:
    """Those that have one of the values in that column. Notes stay, as they may state units."""
    place, header = sheet.rows[at]
    position = _position(name, sheet, at)
    body = [row for row in sheet.rows[at + 1 :] if row[1] != header]
    refuse_faulty(body, [position])
    found = {folded(cell := cell_at(cells, position)): cell for _, cells in body}
    for value in (value for value in values if value and folded(value) not in found):
        others = [f'"{cell}"' for cell in found.values() if cell]
        hint = suggestion(value, found.values()) or f" It has {first_few(others) or 'nothing'}."
        raise place.error(f'the mapping picks "{value}" in "{name}", which no row has.{hint}')
    wanted = set(map(folded, values))
    kept = Rows()
    dropped = Rows()
    for row in body:
        cells = row[1]
        is_kept = folded(cell_at(cells, position)) in wanted or may_be_note(cells)
        (kept if is_kept else dropped).append(row)
    note(f'{place}: by "{name}", the mapping leaves out {len(dropped):,} of {len(body):,} rows.')
    for blank, cells in dropped:
        if not (cell_at(cells, position) or TOTAL.fullmatch(next(filter(None, cells)))):
            warn(f'{blank}: "{name}" is blank, so this row and any like it are left out.')
            break
    return sheet._replace(
        rows=[*sheet.rows[: at + 1], *kept],
        picked=sheet.picked | {position},
        left_out=[*sheet.left_out, *(cells for _, cells in dropped)],
    )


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
    found = [n for n, cell in enumerate(header) if folded(cell) == folded(name)]
    if len(found) == 1:
        return found[0]
    if found:
        raise place.error(f'the mapping names "{name}", which stands twice: give its letter.')
    width = max(len(cells) for _, cells in sheet.rows)
    if COLUMN_LETTER.fullmatch(name) and column_index_from_string(name) <= width:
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
        span = unit or " ".join(spans)
        return f"{meant} ({span})" if span else meant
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
