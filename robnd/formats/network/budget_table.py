"""Reads the most that each period may spend: from a row for each period, or a column for each."""

import math

from robnd.formats.columns.layout import Layout
from robnd.formats.tables.charges import charge_in, whole_amount
from robnd.formats.tables.dates import period_in, period_of_column
from robnd.formats.tables.table import Table
from robnd.notices import note, warn

_NAMES = "budget cap capex capex_limit capex_cap capex_budget spending_limit budget_limit max_spend"
BUDGET = Layout(
    {},
    {
        "period": "year fy fiscal_year financial_year",
        "limit": f"{_NAMES} max_capex | amount ceiling maximum",
        "limit_#": " ".join(f"{name}#" for name in ["", "fy", *_NAMES.split()]),
    },
    ("limit",),
    {"limit": r"limit_(\d\d?|(19|20)\d\d)"},
)
_NO_LIMIT = "unlimited", "inf", "none", "n/a"


def limits_in(table: Table) -> tuple[tuple[int | None, float], ...]:
    """Each with its period, or with None for all. Those of years before the plan are left out."""
    found: dict[int | None, float] = {}
    columns = [column for meaning, column in table.columns.items() if meaning != "period"]
    if len({1000 <= column.number <= 9999 for column in table.numbered("limit")}) > 1:
        raise table.place.error("this is no header: add one with period and limit.")
    for row in table:
        for column in (column for column in columns if row[column.meaning]):
            period = period_in(row, "period", "this budget")
            if column.meaning != "limit":
                period = period_of_column(column, table)
            if period in found:
                raise row.place.error("this period has a limit already: give each period one.")
            if row[column.meaning].casefold() in _NO_LIMIT:
                found[period] = math.inf
            else:
                found[period] = whole_amount(charge_in(row, column.meaning, "the budget"))
    if not found:
        warn(f"{table.place}: this table has no amount, so no year has a budget.")
    if "capex" in columns[0].key:
        header = columns[0].header
        note(f'{table.place}: "{header}" caps all that is spent, any fees and routing costs too.')
    return tuple((period, limit) for period, limit in found.items() if period is None or period > 0)
