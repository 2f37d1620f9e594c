"""Writes how an input was read as a mapping, for its user to correct."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from robnd.formats.inspection import ColumnReading, Inspection, SheetReading
from robnd.formats.network.network_tables import LAYOUTS
from robnd.formats.tables.mapping import ColumnMapping, TableMapping, folded

_PREAMBLE = """\
# Which sheet is which table, and which column is what. Use it with instance.mapping=FILE.
# A column is named by its header or its letter. To give its unit, write for instance
#   existing_capacity: {name: "Waves", unit: 100G}
"""


def mapping_draft(found: Inspection) -> str:
    """It has all of the given mapping. What is not used stands in comments, and is not ignored."""
    lines: list[str] = []
    for table in LAYOUTS:
        own = [sheet for sheet in found.sheets if sheet.table == table]
        given = found.mapping.of(table)
        if own or given != TableMapping():
            lines += _of_table(table, own, given)
        elif table in ("links", "demands"):
            lines += [f"# {table}:", '#   sheet: "?"', "#   columns:"]
            lines += [f'#     {column}: "?"' for column in LAYOUTS[table].required]
    if found.mapping.ignore:
        lines.append(f"ignore: {_written(list(found.mapping.ignore))}")
    for sheet in (sheet for sheet in found.sheets if not sheet.table):
        headers = _written([column.header for column in sheet.columns])
        lines.append(f"# The sheet {_written(sheet.name)} is not used. It has {headers}.")
    return _PREAMBLE + "".join(f"{line}\n" for line in lines)


def _of_table(table: str, sheets: list[SheetReading], given: TableMapping) -> Iterator[str]:
    layout = LAYOUTS[table]
    read = sheets[0].columns if len(sheets) == 1 else ()
    keys = _where_it_is(sheets) | given.model_dump(exclude_defaults=True)
    columns = keys.pop("columns", {})
    named = given.named_columns() - set(map(folded, given.where))
    free = [column for column in read if not (column.is_mapped or folded(column.name) in named)]
    taken = {"", "unit", "where", *map(layout.meaning, columns)}
    meanings = Counter(column.meaning for column in free)  # of two alike, the user must pick one
    for column in free:
        if column.meaning not in taken and meanings[column.meaning] == 1:
            columns[column.meaning] = _entry(column)
    yield f"{table}:"
    yield from (f"  {key}: {_written(value)}" for key, value in keys.items())
    if columns or read:
        yield "  columns:"
    for key, entry in columns.items():
        yield f"    {key}: {_written(entry if len(entry) > 1 else entry['name'])}"
    used = {*columns, *(column.meaning for column in read)}
    if read:
        yield from (f'    # {column}: "?"' for column in layout.lacks(used))
    if unused := [column.name for column in free if not column.meaning]:
        more = (name for name in layout.examples() if name not in used)
        yield f"    # Further columns may be: {', '.join(more)}"
        yield f"  # ignore: {_written([*given.ignore, *unused])}"


def _where_it_is(sheets: list[SheetReading]) -> dict[str, Any]:
    if not sheets:
        return {}
    first = sheets[0]
    name = {sheet.year: sheet.name for sheet in sheets} if first.year else first.name
    if first.columns and len(sheets) == 1:
        return {"sheet": name, "header_row": first.header_row}
    return {"sheet": name}


def _entry(column: ColumnReading) -> dict[str, str]:
    return {"name": column.name, "unit": column.unit} if column.unit else {"name": column.name}


def _written(value: Any) -> str:
    """As YAML on one line, with quotes around all but the mapping's own keys and numbers."""
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    keys = (key if key in ColumnMapping.model_fields else _written(key) for key in value)
    entries = (f"{key}: {_written(inner)}" for key, inner in zip(keys, value.values(), strict=True))
    return f"{{{', '.join(entries)}}}"
