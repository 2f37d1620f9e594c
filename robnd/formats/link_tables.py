"""Reads the table of links, with the modules that they and the table of modules offer."""

import re
from collections import defaultdict
from dataclasses import replace

from robnd.errors import suggestion
from robnd.formats.builder import NetworkBuilder
from robnd.formats.table import ENDS, Layout, Row, Table
from robnd.formats.text import amount, limit
from robnd.problem.network import Link, Module, Node

_SIZE, _PRICE = "capacity module_size", "price cost module_cost"
LINKS = Layout(
    {"name": "id link link_id link_name", **ENDS},
    {
        "module_capacity": _SIZE,
        "module_price": _PRICE,
        "module_capacity_#": "capacity#",
        "module_price_#": "price# module_cost#",
        "existing_capacity": "existing installed_capacity preinstalled_capacity",
        "setup_cost": "setup",
        "routing_cost": "",
        "delay": "latency",
        "length": "distance",
    },
    ("source", "target"),
)
MODULES = Layout(
    {"link": "link_id link_name"},
    {"module_capacity": _SIZE, "module_price": _PRICE},
    ("module_capacity", "module_price"),
)
_AMOUNTS = "existing_capacity", "setup_cost", "routing_cost"


def add_ends_as_nodes(builder: NetworkBuilder, links: Table) -> None:
    spelled: dict[str, str] = {}
    for row in links:
        for end in filter(None, (row["source"], row["target"])):
            if (first := spelled.setdefault(end.casefold(), end)) != end:
                raise row.place.error(
                    f'"{end}" and "{first}" differ in case alone: spell them alike, or list '
                    "both in a table of nodes."
                )
            if end not in builder.nodes:
                builder.add_node(Node(end), row.place)


def add_links(builder: NetworkBuilder, links: Table, modules: Table | None) -> None:
    has_capacity = any(column.startswith(("module_price", "existing")) for column in links.columns)
    if modules is None and not has_capacity:
        raise links.place.error(
            "the links have no capacity: add module_capacity and module_price for what can be "
            "bought, and existing_capacity for what is there."
        )
    offered: dict[str, list[Row]] = defaultdict(list)
    for row in modules or ():
        offered[row["link"]].append(row)
    for_all = [_module(row, "", "a module") for row in offered.pop("", [])]
    types = (re.fullmatch("module_(?:capacity|price)(.*)", column) for column in links.columns)
    endings = sorted({found[1] for found in types if found})

    for row in links:
        name = row["name"] or builder.free_name("link", row["source"], row["target"])
        of = f"link {name}"
        filled = (e for e in endings if row[f"module_capacity{e}"] or row[f"module_price{e}"])
        own = [_module(row, ending, of) for ending in filled]
        own += [_module(other, "", of) for other in offered.pop(name, [])]
        amounts = (row.value(column, amount, of, "0") for column in _AMOUNTS)
        delay, length = (row.value(c, amount, of) if row[c] else None for c in ("delay", "length"))
        link = Link(name, row["source"], row["target"], (*own, *for_all), *amounts)
        link = replace(link, delay=delay, length=length)
        builder.add_link(link, row.place)
    for name, (row, *_) in offered.items():
        hint = suggestion(name, builder.links)
        raise row.place.error(f'a module is offered for "{name}", which is no link.{hint}')


def _module(row: Row, ending: str, of: str) -> Module:
    return Module(
        row.value(f"module_capacity{ending}", limit, of),
        row.value(f"module_price{ending}", amount, of),
    )
