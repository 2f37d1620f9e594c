"""Reads what a link has in each period without a purchase, and when and how far it can be used."""

import re
from dataclasses import replace

from robnd.formats.tables.dates import period_in
from robnd.formats.tables.table import Table
from robnd.formats.tables.yearly_rows import YearlyRows
from robnd.formats.text.values import amount, limit
from robnd.formats.topology.module_table import READY
from robnd.notices import warn
from robnd.problem.network import Link

_EXISTING = "existing installed_capacity preinstalled_capacity"
_YEAR = re.compile(r"19[7-9]\d|20[0-3]\d")
INSTALLED = {
    "existing_capacity": f"{_EXISTING} | installed current_capacity lit_capacity total_capacity",
    "existing_capacity_#": "existing# installed_capacity# installed# lit_capacity#",
    "on_order": "capacity_on_order on_order_capacity ordered_capacity | ordered",
    "on_order_#": "on_order_for# capacity_on_order# ordered# ordered_for#",
    "delivery": "delivery_year order_delivery | delivery_date due_date",
    "max_capacity": "maximum_capacity capacity_limit capacity_ceiling system_capacity | ceiling",
    "available_from": READY,
    "available_until": "available_to in_service_until end_of_service lease_end "
    "| contract_end decommission decommissioning",
}


def doubt_years_as_capacity(links: Table) -> None:
    """A column "Installed" may tell when a link was built."""
    column = links.columns.get("existing_capacity")
    if not column or column.key != "installed":
        return
    cells = [cell for cell in links.cells("existing_capacity") if cell.strip("0-–")]
    are_years = all(map(_YEAR.fullmatch, cells)) and set(cells) - {"2000"}
    if not are_years:
        return
    doubt = f'"{column.header}" has numbers such as {cells[0]}, which may be years'
    if not column.is_mapped:
        raise links.place.error(
            f"{doubt}: have a mapping ignore it, or call it existing_capacity if it is that."
        )
    warn(f"{links.place}: {doubt}, but the mapping reads them as capacity.")


def with_installed_capacity(link: Link, rows: YearlyRows, is_planned: bool) -> Link:
    """What a planned link has counts only from its date."""
    of = f"link {link.name}"
    installed = {
        t: row.value(c, amount, of) for t, (row, c) in rows.by_period("existing_capacity").items()
    }
    orders = [(t, row.value(c, amount, of)) for t, row, c in rows.dated_cells("on_order")]
    first, delivery = (period_in(rows.stating(c), c, of) for c in ("available_from", "delivery"))
    last = period_in(rows.stating("available_until"), "available_until", of, is_last=True)
    if is_planned:
        first = first or delivery
        if first is None and _has_undated_capacity(rows, of):
            warn(
                f"{rows.first.place}: {of} is planned and has no date, so its capacity does not "
                "count: give it an available_from."
            )
            installed = {}
            orders = []
    if any(period is None and more for period, more in orders):
        if not is_planned and _dates_the_order(rows, installed) and not delivery:
            first, delivery = None, first
        elif not (first or delivery):
            rows.first.table.shared.note_once(
                rows.first.place, "what is on order with no date counts from the first period."
            )
    ordered = [(max(1, (delivery if t is None else t) or 1), more) for t, more in orders]
    capacity = {
        period: installed.get(max((t for t in installed if t <= period), default=0), 0.0)
        + sum(more for t, more in ordered if t <= period)
        for period in sorted({1, *installed, *dict(ordered)})
    }
    return replace(
        link,
        existing=capacity.pop(1),
        existing_changes=tuple(capacity.items()),
        available_from=max(1, first or 1),
        available_until=None if last is None else max(0, last),
        max_capacity=rows.stating("max_capacity").value("max_capacity", limit, of, "UNLIMITED"),
    )


def _has_undated_capacity(rows: YearlyRows, of: str) -> bool:
    cells = *rows.dated_cells("existing_capacity"), *rows.dated_cells("on_order")
    return any(period is None and row.value(column, amount, of) for period, row, column in cells)


def _dates_the_order(rows: YearlyRows, installed: dict[int, float]) -> bool:
    """A link that has capacity is in service, so a date of readiness is that of its order."""
    row = rows.first
    if not (installed.get(1) and row["available_from"]):
        return False
    column = row.table.columns["available_from"]
    if column.key == "availablefrom":
        return False
    text = f'on a link with capacity, "{column.header}" is read as the date of what is on order.'
    row.table.shared.note_once(row.place, text)
    return True
