"""Reads the table of links, with the modules that they and the table of modules offer."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import islice

from robnd.errors import suggestion
from robnd.formats.builder import NetworkBuilder
from robnd.formats.columns import ENDS, LINK, Layout, key_of
from robnd.formats.group_table import GROUP_COLUMNS, Membership, groups_in
from robnd.formats.spelling import look_alikes
from robnd.formats.table import Row, Table, cell_value
from robnd.formats.text import amount, limit
from robnd.formats.units import Measure
from robnd.notices import note, warn
from robnd.problem.network import Link, Module, Node

_SIZE = "capacity module_size | bandwidth speed link_speed size card_capacity"
_PRICE = "price cost module_cost | unit_price card_price capex"
LINKS = Layout(
    {"name": f"id link {LINK}", **ENDS, **GROUP_COLUMNS},
    {
        "module_capacity": _SIZE,
        "module_price": _PRICE,
        "module_capacity_#": "capacity#",
        "module_price_#": "price# module_cost#",
        "existing_capacity": "existing installed_capacity preinstalled_capacity "
        "| installed current_capacity lit_capacity",
        "setup_cost": "setup | fixed_cost installation_cost",
        "routing_cost": "",
        "delay": "latency",
        "length": "distance | dist fibre_length fiber_length",
    },
    ("source", "target"),
)
MODULES = Layout(
    {"link": LINK, "name": "| type card module model"},
    {"module_capacity": _SIZE, "module_price": _PRICE},
    ("module_capacity", "module_price"),
)
_AMOUNTS = "existing_capacity", "setup_cost", "routing_cost"


def add_ends_as_nodes(builder: NetworkBuilder, links: Table) -> None:
    spelled, listed = {name.casefold(): name for name in builder.nodes}, set(builder.nodes)
    for row in links:
        for end in (end for end in (row["source"], row["target"]) if end and end not in listed):
            if (first := spelled.setdefault(end.casefold(), end)) != end:
                raise row.place.error(
                    f'"{end}" and "{first}" differ in case alone: spell them alike, or list '
                    "both in a table of nodes."
                )
            if end not in builder.nodes:
                builder.add_node(Node(end), row.place)
                if listed:
                    warn(f'{row.place}: "{end}" is not in the table of sites, and is added.')
    for one, other in islice(look_alikes(builder.nodes), 5):
        warn(f'{links.place.file}: "{one}" and "{other}" are two sites. If not, spell them alike.')


def cards_of(links: Table) -> dict[str, Measure]:
    """The cards that have a column of prices. Each one's name is its capacity."""
    cards = (column.removesuffix(" price") for column in links.columns if column.endswith(" price"))
    return {
        card: links.shared.measure("capacity", card, iter([card]), links.place) for card in cards
    }


def add_links(
    builder: NetworkBuilder, links: Table, modules: Table | None, cards: dict[str, Measure]
) -> list[Membership]:
    """Return the risk groups that the links state."""
    _settle_plain_headers(links)
    has_capacity = any(column.startswith(("module_price", "existing")) for column in links.columns)
    if modules is None and not (has_capacity or cards):
        raise links.place.error(
            "the links have no capacity: add module_capacity and module_price for what can be "
            "bought, or a table of modules, and existing_capacity for what is there."
        )
    offered: dict[str, list[Row]] = defaultdict(list)
    for row in modules or ():
        offered[row["link"]].append(row)
    for_all = [_module(row, "", "a module") for row in offered.pop("", [])]
    types = (re.fullmatch("module_(?:capacity|price)(.*)", column) for column in links.columns)
    endings = sorted({found[1] for found in types if found})
    group_columns = [column for column in links.columns if column.startswith("risk_group")]
    memberships = []

    for row in links:
        name = row["name"] or builder.free_name("link", row["source"], row["target"])
        of = f"link {name}"
        filled = (e for e in endings if row[f"module_capacity{e}"] or row[f"module_price{e}"])
        own = [_module(row, ending, of) for ending in filled]
        own += [
            Module(
                cell_value(card, amount, f"the size of {card}", links.place, links.numerals, size),
                row.value(f"{card} price", amount, of),
            )
            for card, size in cards.items()
            if row[f"{card} price"].casefold() not in ("", "-", "–", "n/a")
        ]
        own += [_module(other, "", of) for other in offered.pop(name, [])]
        existing, setup, routing = (row.value(column, amount, of, "0") for column in _AMOUNTS)
        delay, length = (row.value(c, amount, of) if row[c] else None for c in ("delay", "length"))
        link = Link(name, row["source"], row["target"], (*own, *for_all), existing, setup, routing)
        link = replace(link, delay=delay, length=length, is_named=bool(row["name"]))
        builder.add_link(link, row.place)
        memberships += [(group, name) for c in group_columns for group in groups_in(row[c])]
    for name, (row, *_) in offered.items():
        hint = suggestion(name, builder.links)
        raise row.place.error(f'a module is offered for "{name}", which is no link.{hint}')
    return memberships


def _settle_plain_headers(links: Table) -> None:
    """A "capacity" may be what is there, and a "cost" a routing metric."""
    size, price = (
        links.header(column) if column in links.columns else ""
        for column in ("module_capacity", "module_price")
    )
    if price and not size and not key_of(price).startswith("module"):
        warn(f'{links.place}: "{price}" is not used, as no module_capacity stands beside it.')
        del links.columns["module_price"]
    if not size or re.match("module|card", key_of(size)) or "existing_capacity" in links.columns:
        return
    if price:
        warn(
            f'{links.place}: "{size}" and "{price}" are read as a module that can be bought, and '
            f'its price. If "{size}" is installed already, call it existing_capacity.'
        )
    else:
        note(f'{links.place}: "{size}" has no price beside it, and is read as what is installed.')
        links.rename("module_capacity", "existing_capacity")


def _module(row: Row, ending: str, of: str) -> Module:
    return Module(
        row.value(f"module_capacity{ending}", limit, of),
        row.value(f"module_price{ending}", amount, of),
    )
