from dataclasses import replace

import pyarrow as pa
import pytest

from robnd.verify.faults import faults


def changed(result, table, change):
    rows = result.tables[table].to_pylist()
    rows[:1] = change(rows[0])
    new = pa.Table.from_pylist(rows, result.tables[table].schema)
    return replace(result, tables={**result.tables, table: new})


@pytest.mark.parametrize(
    ("table", "change", "fault"),
    [
        ("installs", lambda row: [], "exceeds the capacity"),
        ("installs", lambda row: [row | {"module_capacity": 7}], "cannot buy"),
        ("installs", lambda row: [row | {"cost": 0}], "modules cost"),
        ("routing", lambda row: [], "not routed"),
        ("routing", lambda row: [row, row], "routed twice"),
        ("routing", lambda row: [row | {"links": ["DE"]}], "candidate paths"),
        ("demands", lambda row: [row | {"volume": 999}], "exceeds the capacity"),
        ("loads", lambda row: [row | {"worst_case": 1}], "worst_case is"),
        ("loads", lambda row: [], "do not agree"),
        ("summary", lambda row: [row | {"cost": row["cost"] - 1}], "the plan costs"),
        ("summary", lambda row: [row | {"lower_bound": row["cost"] + 1}], "above the plan's cost"),
        ("summary", lambda row: [row | {"gap": 0}], "the gap"),
    ],
)
def test_a_changed_table_is_caught(tiny_result, table, change, fault):
    assert fault in " ".join(faults(changed(tiny_result, table, change)))
