"""Applies a table's mapping to its sheet."""

import math
import re

from robnd.errors import InputError, suggestion
from robnd.formats.columns.layout import Layout
from robnd.formats.sheets.cell_checks import refuse_faulty
from robnd.formats.sheets.sheet import Exact, Rows, Sheet, cell_at, filled, is_row_of_totals
from robnd.formats.tables.mapped_columns import checked_unit, mapped_column
from robnd.formats.tables.mapping import COLUMN_LETTER, NO_UNIT, TableMapping, folded
from robnd.formats.tables.table_parts import may_be_note
from robnd.formats.text.places import Place
from robnd.notices import first_few, note, warn

_MOST_ROWS_ABOVE = 1000  # of a header that has the mapping's names


def mapped(sheet: Sheet, mapping: TableMapping, layout: Layout) -> Sheet:
    """With the rows that the mapping takes, and the columns that it names."""
    units = mapping.units and tuple(checked_unit(u, sheet) for u in mapping.units if u != NO_UNIT)
    sheet = _without_skipped_rows(sheet, mapping)._replace(takes_a_mapping=True, units=units)
    if mapping.sheet:  # it is meant, even if it is hidden
        sheet = sheet._replace(look=sheet.look._replace(is_hidden=False))
    if not (mapping.named_columns() or mapping.header_row):
        return sheet
    at = _header_at(sheet, mapping, layout)
    for name, values in mapping.where.items():
        sheet = _with_picked_rows(sheet, at, name, values)
    ignored = {_position(name, sheet, at) for name in mapping.ignore}
    positions = {name: _position(own.name, sheet, at) for name, own in mapping.columns.items()}
    if len(set(positions.values())) < len(positions):
        raise sheet.rows[at][0].error(
            "the mapping names one column twice: leave one of the two out."
        )
    for name, own in mapping.columns.items():
        if not own.times:
            continue
        factors = (
            None if re.fullmatch(r"\d+(\.\d+)?", own.times) else _position(own.times, sheet, at)
        )
        if factors is not None and factors not in positions.values():
            ignored.add(factors)
        sheet = _multiplied(sheet, at, positions[name], own.times, factors)
    columns = {
        positions[name]: mapped_column(sheet, at, positions[name], name, own, layout)
        for name, own in mapping.columns.items()
    }
    return sheet._replace(header_at=at, mapped=columns, ignored=frozenset(ignored))


def _without_skipped_rows(sheet: Sheet, mapping: TableMapping) -> Sheet:
    if not (sheet.is_typed and (mapping.skip_rows or mapping.last_row)):
        return sheet
    skipped = set(mapping.skip_rows)
    if "hidden" in skipped:
        skipped.update(sheet.look.hidden_rows)

    def is_skipped(place: Place, cells: list[str]) -> bool:
        if "struck" in skipped and (struck := sheet.look.struck.get(place.line)):
            repeats = sheet.look.repeats.get(place.line, set())
            if all(at in struck | repeats for at, cell in enumerate(cells) if cell):
                return True
        return place.line in skipped or int(place.line) > (mapping.last_row or math.inf)

    rows = [row for row in sheet.rows if not is_skipped(*row)]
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
        if is_kept:
            kept.append(row)
        else:
            dropped.append(row)
    note(f'{place}: by "{name}", the mapping leaves out {len(dropped):,} of {len(body):,} rows.')
    for blank, cells in dropped:
        if not (cell_at(cells, position) or is_row_of_totals(cells)):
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
    score = mapping.score(layout.score)
    scores = [score(cells) for _, cells in sheet.rows[:_MOST_ROWS_ABOVE]]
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


def _multiplied(sheet: Sheet, at: int, position: int, times: str, factors: int | None) -> Sheet:
    """By the column at `factors`, or else by the number `times`."""
    rows = sheet.rows[: at + 1]
    for place, cells in sheet.rows[at + 1 :]:
        if (cell := cell_at(cells, position)) and not is_row_of_totals(cells):
            factor = times if factors is None else cell_at(cells, factors)
            if product := _product(cell, factor):
                cells = [*cells[:position], product, *cells[position + 1 :]]
            elif filled(cells) > 1:  # or else it is a note
                raise place.error(
                    f'the mapping multiplies "{cell}" by "{factor}": both must be plain numbers.'
                )
        rows.append((place, cells))
    return sheet._replace(rows=rows)


def _product(cell: str, factor: str) -> Exact | None:
    """With any unit that the cell has. None unless both are plain numbers."""
    figure = re.fullmatch(r"([^\d.,]*)(\d+(?:\.\d+)?)([^\d.,]*)", cell)
    may_have_thousands = not isinstance(cell, Exact) and re.search(r"\.\d{3}\b", cell)
    if not figure or may_have_thousands or not factor.replace(".", "", 1).isdigit():
        return None
    product = f"{figure[1]}{float(figure[2]) * float(factor):.12g}{figure[3]}"
    return type(cell)(product) if isinstance(cell, Exact) else Exact(product)
