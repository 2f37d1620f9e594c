"""Reads the table of sites."""

from dataclasses import replace

from robnd.formats.charges import paid_once, whole_amount
from robnd.formats.columns import Layout
from robnd.formats.table import Row
from robnd.formats.text import count, number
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


def node_in(row: Row) -> Node:
    node, of = Node(row["name"]), f"node {row['name']}"
    if row["x"] or row["y"]:
        node = replace(node, position=(row.value("x", number, of), row.value("y", number, of)))
    if row["free_ports"].casefold() not in ("", "unlimited", "inf", "n/a"):
        node = replace(node, free_ports=int(row.value("free_ports", count, of)))
    if row["chassis_ports"] or row["chassis_price"]:
        if not (row["chassis_ports"] and row["chassis_price"]):
            raise row.place.error(f"{of} needs both chassis_ports and chassis_price, or neither.")
        price = whole_amount(paid_once(row, "chassis_price", of))
        node = replace(
            node, chassis_ports=int(row.value("chassis_ports", count, of)), chassis_price=price
        )
    return node
