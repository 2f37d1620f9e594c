"""Opens the folders of earlier formats: what a later format has added is filled in on reading.

The summary keeps its `format_version`, which thus tells what the run could have known.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from robnd.store.schemas import SCHEMAS


class Additions(NamedTuple):
    """What one format has added to the one before."""

    tables: tuple[str, ...] = ()  # empty in an earlier folder
    columns: Mapping[str, Mapping[str, Any]] = {}  # by table, each with its value there
    settings: Mapping[str, Any] = {}  # each with the value that an earlier run had in effect


ADDITIONS = {
    2: Additions(
        tables=("operators",),
    ),
}


def lacks_table(version: int, name: str) -> bool:
    return any(name in added.tables for added in _since(version))


def migrated_table(version: int, name: str, table: pa.Table) -> pa.Table:
    for added in _since(version):
        for column, value in added.columns.get(name, {}).items():
            if column not in table.column_names:
                field = SCHEMAS[name].field(column)
                table = table.append_column(
                    field, pa.repeat(pa.scalar(value, field.type), len(table))
                )
    return table


def migrated_settings(version: int, settings: dict[str, Any]) -> dict[str, Any]:
    for added in _since(version):
        settings = settings | {k: v for k, v in added.settings.items() if k not in settings}
    return settings


def _since(version: int) -> list[Additions]:
    return [added for its, added in ADDITIONS.items() if its > version]
