"""Describes the links and demands that are called after their ends, as `A_B` and `A_B_2` are.

Which of them gets which name follows from the order of the input's rows.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from robnd.problem.given.rows import UnnamedRow

_Tables = Mapping[str, pa.Table]
_TABLES_ABOUT = {
    "link": ("links", "modules", "risk_groups"),
    "demand": ("demands", "limits", "listed_paths"),
}
_IDENTITY = "link", "demand", "source", "target", "period", "is_named"
_NO_TRAITS = *_IDENTITY, "link_model", "max_utilisation"


def ambiguous_rows(tables: _Tables) -> list[UnnamedRow]:
    """Those that may get another name when the input is sorted."""
    rows = _named_after_ends(tables)
    counts = Counter((row.kind, row.plain_name) for row in rows)

    def is_ambiguous(row: UnnamedRow) -> bool:
        """`A_B_2` is also the plain name from A to a site called B_2."""
        stem = row.plain_name.rpartition("_")[0]
        return max(counts[row.kind, row.plain_name], counts[row.kind, stem]) > 1

    return _with_traits(list(filter(is_ambiguous, rows)), tables)


def unnamed_rows(tables: _Tables) -> list[UnnamedRow]:
    return _with_traits(_named_after_ends(tables), tables)


def _named_after_ends(tables: _Tables) -> list[UnnamedRow]:
    first_period = tables["demands"].filter(pc.field("period") == 1)
    return [
        UnnamedRow(kind, row[kind], row["source"], row["target"], {})
        for kind, table in (("link", tables["links"]), ("demand", first_period))
        for row in table.filter(~pc.field("is_named")).to_pylist()
    ]


def _with_traits(rows: Collection[UnnamedRow], tables: _Tables) -> list[UnnamedRow]:
    labels = [row["year"] or row["period"] for row in tables["periods"].to_pylist()]
    traits = {(row.kind, row.name): defaultdict[str, float](float) for row in rows}
    for kind, names in _TABLES_ABOUT.items():
        wanted = pa.array([row.name for row in rows if row.kind == kind], pa.string())
        for table in map(tables.__getitem__, names):
            for record in table.filter(pc.is_in(table[kind], wanted)).to_pylist():
                for trait, value in _traits_in(record, labels):
                    traits[kind, record[kind]][trait] += value  # modules may share a capacity
    return [row._replace(traits=dict(traits[row.kind, row.name])) for row in rows]


def _traits_in(record: Mapping[str, Any], labels: list[int]) -> Iterator[tuple[str, float]]:
    """What is no amount becomes part of the trait's name, with a value of 1."""
    if "group" in record and record["link"] in record["group"].split(" + "):
        return  # a link and its way back, so the group's name changes with the link's
    when = f" in {labels[record['period'] - 1]}" if "period" in record else ""
    whose = f" of the module of {record['capacity']:g}" if "capacity" in record else ""
    for column, value in record.items():
        trait = f"{column}{whose}{when}"
        if column in _NO_TRAITS or value is None:
            continue
        if column.startswith("later_"):
            for label, amount in zip(labels[1:], value, strict=True):
                yield f"{trait} in {label}", amount
        elif isinstance(value, int | float) and math.isfinite(value):
            yield trait, float(value)
        else:
            yield f"{trait} is {value}", 1.0
