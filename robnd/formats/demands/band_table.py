"""Reads an uncertainty set from a table with one rule in each row."""

from robnd.formats.columns.layout import DEMAND, LINK, Layout
from robnd.formats.tables.table import Row, Table
from robnd.formats.text.values import amount, number
from robnd.problem.network import BandRule

BANDS = Layout(
    {"band": "name", "demand": DEMAND, "link": LINK},
    {"period": "", "deviation": "", "share": "", "count": "size"},
    ("band", "deviation"),
)


def band_rules(table: Table) -> tuple[BandRule, ...]:
    if not (rules := tuple(map(_rule, table))):
        raise table.place.error("no band follows: add one, or leave this table out.")
    return rules


def _rule(row: Row) -> BandRule:
    if not row["band"]:
        raise row.place.error("the band has no name: give it one.")
    of = f"band {row['band']}"
    deviation = row.value("deviation", number, of) if row["deviation"] else None
    share, count, period = (
        row.value(c, amount, of) if row[c] else None for c in ("share", "count", "period")
    )
    if not -1 <= (deviation or 0) <= 1e6 or (share or 0) > 1:
        raise row.place.error(
            f"{of} is out of range: a deviation is from -1 up, and a share at most 1."
        )
    if (count or 0) % 1 or (period or 0) % 1 or period == 0:
        raise row.place.error(
            f"the count and the period of {of} must be whole, and periods start at 1."
        )
    whole, when = (None if value is None else int(value) for value in (count, period))
    names = row["demand"] or None, row["link"] or None
    return BandRule(row["band"], deviation, share, whole, *names, when, f"{row.place}: ")
