"""Writes how an input was read as a mapping, for its user to correct."""

import json
from collections.abc import Iterator, Sequence

from robnd.formats.inspection import SheetReading
from robnd.formats.network_tables import LAYOUTS

_PREAMBLE = """\
# Which sheet is which table, and which column is what. Use it with instance.mapping=FILE.
# A column is named by its header or its letter. To give its unit, write for instance
#   existing_capacity: {name: "Waves", unit: 100G}
"""


def mapping_draft(sheets: Sequence[SheetReading]) -> str:
    """What is not used stands in comments, so that nothing is ignored unasked."""
    lines: list[str] = []
    for table in LAYOUTS:
        if own := [sheet for sheet in sheets if sheet.table == table]:
            lines += _of_table(table, own)
        elif table in ("links", "demands"):
            lines += [f"# {table}:", '#   sheet: "?"', "#   columns:"]
            lines += [f'#     {column}: "?"' for column in LAYOUTS[table].required]
    for sheet in (sheet for sheet in sheets if not sheet.table):
        headers = _quoted([column.header for column in sheet.columns])
        lines.append(f"# The sheet {_quoted(sheet.name)} is not used. It has {headers}.")
    return _PREAMBLE + "".join(f"{line}\n" for line in lines)


def _of_table(table: str, sheets: list[SheetReading]) -> Iterator[str]:
    first, layout = sheets[0], LAYOUTS[table]
    yield f"{table}:"
    if first.year:
        yield f"  sheet: {{{', '.join(f'{s.year}: {_quoted(s.name)}' for s in sheets)}}}"
    else:
        yield f"  sheet: {_quoted(first.name)}"
    if not first.columns or sheets[1:]:
        return
    yield f"  header_row: {first.header_row}"
    yield "  columns:"
    used = {column.meaning: column for column in first.columns[::-1]}
    for column in first.columns:
        if column.meaning not in ("", "unit") and used[column.meaning] is column:
            name, key = _quoted(column.name), column.meaning
            value = f"{{name: {name}, unit: {_quoted(column.unit)}}}" if column.unit else name
            yield f"    {key}: {value}"
    yield from (f'    # {column}: "?"' for column in layout.lacks(used))
    if unused := [column.name for column in first.columns if not column.meaning]:
        free = (c.replace("#", "2027") for c in (*layout.texts, *layout.numbers) if c not in used)
        yield f"    # Further columns may be: {', '.join(free)}"
        yield f"  # ignore: {_quoted(unused)}"


def _quoted(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
