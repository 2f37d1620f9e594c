"""Opens the folders of earlier formats: what a later format has added is filled in on reading.

The summary keeps its `format_version`, which thus tells what the run could have known.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from robnd.store.schemas import SCHEMAS


class Additions(NamedTuple):
    """What one format has added to the one before."""

    tables: tuple[str, ...] = ()  # empty in an earlier folder
    columns: Mapping[str, Mapping[str, Any]] = {}  # by table: a value, or a function of the table
    settings: Mapping[str, Any] = {}  # each with the value that an earlier run had in effect


def _looks_named(kind: str, table: pa.Table) -> pa.ChunkedArray:
    """A name such as `A_B` or `A_B_2` has probably been made from the ends."""
    of_ends = pc.binary_join_element_wise(table["source"], table["target"], "_")
    stem = pc.replace_substring_regex(table[kind], r"_\d+$", "")
    return pc.and_(pc.not_equal(table[kind], of_ends), pc.not_equal(stem, of_ends))


_KEYS_OF_2 = {
    "routing": "candidates",
    "failures": "none",
    "backup": "shared",
    "reroute_cost": 0.0,
    "max_stretch": None,
    "max_failure_utilisation": None,
}
_NARROW_METRIC = 65_535
_SELF_CHECK = "check_matrices", "check_carried", "rule_carried", "rule_headroom"
_UNKNOWN_IN_2 = "parts_hash", "cost_without_limits", "igp_cost", "igp_lost_demands", "peak_cost"
_UNKNOWN_IN_3 = "igp_added_links", "igp_fault", "cheapest_path_fault", "label"
ADDITIONS = {
    2: Additions(
        tables=(
            "backups",
            "listed_paths",
            "limits",
            "risk_groups",
            "operators",
            "units",
            "notices",
            "link_peaks",
        ),
        columns={
            "summary": _KEYS_OF_2 | dict.fromkeys(("reroutes", *_SELF_CHECK)),
            "loads": {"failure_load": None, "worst_failure": None},
            "periods": {"year": None},
            "paths": {"candidate": True},
            "links": {"delay": None, "length": None},
            "bands": {"count": None, "share": None, "per_root": None},
            "elite": {"backups": None},
        },
        settings=_KEYS_OF_2 | {"risk_groups": None, "patience": None},
    ),
    3: Additions(
        tables=("parts", "versions", "chassis", "metrics", "start"),
        columns={
            "summary": {"discount_rate": 0.0, "tune_metrics": False} | dict.fromkeys(_UNKNOWN_IN_2),
            "installs": {
                "paid": itemgetter("period"),
                "module": None,
                "yearly_fee": 0.0,
                "ports": 1,
            },
            "loads": {"fees": 0.0},
            "nodes": {"free_ports": None, "chassis_ports": 0, "chassis_price": 0.0},
            "links": {
                "later_existing": None,
                "available_from": 1,
                "available_until": None,
                "max_capacity": None,
                "metric": None,
            },
            "modules": {
                "name": None,
                "later_prices": None,
                "yearly_fee": 0.0,
                "available_from": 1,
                "lead_time": 0,
                "ports": 1,
            },
            "periods": {"discount": 1.0, "budget": None},
        },
        settings={
            "tuning": {},
            "ant": None,
            "operators": None,
            "budget": None,
            "discount_rate": 0.0,
            "tune_metrics": False,
            "plan": None,
        },
    ),
    4: Additions(
        tables=("colony",),
        columns={
            "summary": dict.fromkeys(_UNKNOWN_IN_3),
            "ants": {"cpu_seconds": None},
            "links": {"is_named": partial(_looks_named, "link")},
            "demands": {"is_named": partial(_looks_named, "demand")},
        },
        settings={"colony": None, "neighbourhood": None, "params": {}, "label": None},
    ),
}


def lacks_table(version: int, name: str) -> bool:
    return any(name in added.tables for added in _since(version))


def unknown_columns(version: int, name: str) -> list[str]:
    """Those that do not tell whether the instance of a folder of that format has changed."""
    found = {"modules": ["name"], "links": ["is_named"], "demands": ["is_named"]}.get(name, [])
    if version < 2:
        found += ADDITIONS[2].columns.get(name, {})
    if version < 3 and name == "links":
        found.append("metric")
    return found


def migrated_table(version: int, name: str, table: pa.Table) -> pa.Table:
    for added in _since(version):
        for column, value in added.columns.get(name, {}).items():
            field = SCHEMAS[name].field(column)
            if column in table.column_names:
                continue
            if callable(value):
                with suppress(KeyError):  # the reader names the column that is missing
                    table = table.append_column(field, value(table))
            else:
                same = pa.repeat(pa.scalar(value, field.type), len(table))
                table = table.append_column(field, same)
    known = [column for column in SCHEMAS[name].names if column in table.column_names]
    return table.select(known) if _since(version) else table


def with_counted_reroutes(tables: dict[str, pa.Table]) -> dict[str, pa.Table]:
    """A summary of format 1 lacks their number, which its routing tells."""
    summary = tables["summary"]
    if "routing" not in tables or not summary["reroutes"].null_count:
        return tables
    paths: dict[str, list[str]] = {}
    count = 0
    for row in tables["routing"].sort_by("period").to_pylist():
        count += paths.get(row["demand"], row["links"]) != row["links"]
        paths[row["demand"]] = row["links"]
    at = summary.schema.get_field_index("reroutes")
    return tables | {"summary": summary.set_column(at, "reroutes", pa.array([count]))}


def with_narrow_metrics(version: int, tables: dict[str, pa.Table]) -> dict[str, pa.Table]:
    """Before format 4, a length stood in for a metric only up to 65,535.

    Where a plan under the IGP has that metric for a longer link, the link now states it.
    """
    if version >= 4 or "links" not in tables or not len(tables.get("metrics", ())):
        return tables
    links = tables["links"]
    planned = {row["link"]: row["metric"] for row in tables["metrics"].to_pylist()}
    stated = []
    for link in links.to_pylist():
        was_cut = planned.get(link["link"]) == _NARROW_METRIC < (link["length"] or 0)
        stated.append(_NARROW_METRIC if was_cut and link["metric"] is None else link["metric"])
    field = links.schema.field("metric")
    at = links.schema.get_field_index("metric")
    return tables | {"links": links.set_column(at, field, pa.array(stated, field.type))}


def migrated_settings(version: int, settings: dict[str, Any]) -> dict[str, Any]:
    for added in _since(version):
        settings = settings | {k: v for k, v in added.settings.items() if k not in settings}
    return settings


def _since(version: int) -> list[Additions]:
    return [added for later, added in ADDITIONS.items() if later > version]
