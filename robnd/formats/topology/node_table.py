"""Reads the table of sites."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from robnd.formats.columns.layout import Layout
from robnd.formats.sheets.sheet import HEADER_ROWS, Sheet, cell_at, filled
from robnd.formats.tables.charges import paid_once, whole_amount
from robnd.formats.tables.table import Row
from robnd.formats.tables.table_parts import columns_at
from robnd.formats.text.places import Place
from robnd.formats.text.values import count, number
from robnd.notices import note
from robnd.problem.network import Node

PORTS = {
    "free_ports": "free_slots spare_ports spare_slots available_ports available_slots ports_free "
    "slots_free empty_slots",
    "chassis_ports": "chassis_slots ports_per_chassis slots_per_chassis",
    "chassis_price": "chassis_cost price_per_chassis cost_per_chassis",
}
NODES = Layout(
    {"name": "id node node_id node_name | site site_id site_name pop city location router"},
    {"x": "longitude lon long lng", "y": "latitude lat", **PORTS},
    ("name",),
)


def with_names_of_links(sheet: Sheet, ends: Collection[str]) -> Sheet:
    """The column that has the most `ends` of the links names the nodes, whatever its header."""
    hits = Counter(n for _, cells in sheet.rows for n, cell in enumerate(cells) if cell in ends)
    if not hits:
        return sheet
    best = max(hits, key=hits.__getitem__)
    at = sheet.header_at
    if at is None:
        first = next(n for n, row in enumerate(sheet.rows) if cell_at(row[1], best) in ends)
        above = [cells for _, cells in sheet.rows[: min(first, HEADER_ROWS)]]
        merits = [(NODES.score(cells), filled(cells)) for cells in above]
        at = merits.index(max(merits)) if merits else None
    if at is None:
        return sheet
    columns = [column for column in columns_at(sheet, at, NODES) if column.header]
    if not (chosen := next((column for column in columns if column.position == best), None)):
        return sheet
    named = sorted((c for c in columns if c.meaning == "name"), key=lambda c: c.is_guess)
    if (named and hits[named[0].position] == hits[best]) or (not named and len(columns) < 2):
        return sheet
    note(f'{sheet.rows[at][0]}: "{chosen.header}" names the sites, as the links use it.')
    chosen = replace(chosen, meaning="name", is_guess=False, is_mapped=True)
    return sheet._replace(header_at=at, mapped={**sheet.mapped, best: chosen})


def _count_or_shortage(text: str, what: str, place: Place) -> float:
    """Below 0, a chassis must make up for the ports that are missing."""
    ports = count(text.removeprefix("-"), what, place)
    return -ports if text.startswith("-") else ports


def node_in(row: Row) -> Node:
    node = Node(row["name"])
    of = f"node {row['name']}"
    if row["x"] or row["y"]:
        node = replace(node, position=(row.value("x", number, of), row.value("y", number, of)))
    if row["free_ports"].casefold() not in ("", "unlimited", "inf", "n/a"):
        read = _count_or_shortage if row["chassis_ports"].strip("0.") else count
        node = replace(node, free_ports=int(row.value("free_ports", read, of)))
    if row["chassis_ports"] or row["chassis_price"]:
        if not (row["chassis_ports"] and row["chassis_price"]):
            raise row.place.error(f"{of} needs both chassis_ports and chassis_price, or neither.")
        price = whole_amount(paid_once(row, "chassis_price", of))
        node = replace(
            node, chassis_ports=int(row.value("chassis_ports", count, of)), chassis_price=price
        )
    return node
