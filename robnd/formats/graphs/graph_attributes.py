"""Reads the attributes of a NetworkX graph's nodes and edges as the columns of their tables."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from robnd.errors import suggestion
from robnd.formats.builder import NetworkBuilder
from robnd.formats.columns.layout import Layout
from robnd.formats.sheets.sheet import Exact, Sheet
from robnd.formats.tables.conventions import Conventions
from robnd.formats.tables.dates import EARLIEST_YEAR
from robnd.formats.tables.table import Table
from robnd.formats.tables.yearly_rows import YearlyRows
from robnd.formats.text.places import Place
from robnd.formats.text.values import count
from robnd.formats.topology.group_table import Membership, groups_in
from robnd.formats.topology.link_table import LINKS, LinkTable
from robnd.formats.topology.module_table import MODULES, offers_by_link
from robnd.formats.topology.node_table import NODES, PORTS, node_in
from robnd.notices import warn

_Attributes = dict[str, Any]
_OF_EDGES = (
    "name",
    "modules",
    "risk_group",
    "metric",
    "status",
    *(c for c in LINKS.numbers if "#" not in c and c != "period"),
)
# Such a word may mean anything in a graph: a "cost" is often a routing metric.
_VAGUE = re.compile("(?i)capacity|cost|price|fee|distance|setup|existing|year|period")


def add_graph(builder: NetworkBuilder, graph: Any, shared: Conventions) -> list[Membership]:
    """Return the risk groups that the edges state."""
    if (year := graph.graph.get("first_year")) is not None:
        place = Place("The graph", "first_year", "attribute")
        shared.first_year = int(count(str(year), "the year", place))
        if shared.first_year < EARLIEST_YEAR:
            raise place.error(f"{year} is no year: write that of period 1, such as 2027.")
    nodes = [
        (Place("The graph", repr(n), "node"), {**data, "name": n})
        for n, data in graph.nodes(data=True)
    ]
    edges = [
        (Place("The graph", repr((a, b)), "edge"), a, b, data)
        for a, b, data in graph.edges(data=True)
    ]
    _warn_of_unused(
        "nodes", (data for _, data in graph.nodes(data=True)), ("pos", *PORTS), _is_of_ports
    )
    _warn_of_unused("edges", (data for *_, data in edges), _OF_EDGES, _is_of_links)
    node_table = _table([(place, _node_cells(data, place)) for place, data in nodes], NODES, shared)
    links = LinkTable(
        _table([(place, _link_cells(a, b, data)) for place, a, b, data in edges], LINKS, shared)
    )
    modules = [
        (place, module | {"link": number})
        for number, (place, *_, data) in enumerate(edges)
        for module in _modules(data, place)
    ]
    offered = offers_by_link(_table(modules, MODULES, shared))
    for row in node_table:
        builder.add_node(node_in(row), row.place)
    memberships = []
    for number, (row, (place, a, b, data)) in enumerate(zip(links.table, edges, strict=True)):
        rows = YearlyRows({None: row})
        if links.is_left_out(builder, rows):
            continue
        name = str(data["name"]) if "name" in data else builder.free_name("link", str(a), str(b))
        link = links.link(builder, rows, name, [offer for offer, _ in offered[str(number)]])
        if not (link.is_usable or "existing_capacity" in data):
            raise place.error(
                "it has no capacity: give it modules=[(capacity, price)] or existing_capacity."
            )
        builder.add_link(replace(link, is_named="name" in data), place)
        stated = (data[key] for key in filter(_names_groups, data))
        memberships += [(group, name) for value in stated for group in _groups(value, place)]
    return memberships


def pairs(items: Any, what: str, place: Place) -> list[tuple[str, str]]:
    try:
        return [(str(a), str(b)) for a, b in items]
    except (TypeError, ValueError):
        raise place.error(f"{what} should be a pair.") from None


def _table(items: list[tuple[Place, _Attributes]], layout: Layout, shared: Conventions) -> Table:
    keys = list(dict.fromkeys(key for _, data in items for key in data))
    keys += layout.lacks([layout.meaning(key) for key in keys])
    rows = [(place, [_cell(data.get(key)) for key in keys]) for place, data in items]
    header = Place("The graph", "attributes", items[0][0].word if items else "edge"), keys
    return Table(Sheet("The graph", [header, *rows], is_typed=False), layout, shared)


def _cell(value: Any) -> str:
    return Exact("" if value is None else str(value))


def _node_cells(data: _Attributes, place: Place) -> _Attributes:
    at = pairs([data["pos"]], "pos", place)[0] if data.get("pos") is not None else ()
    ports = {key: data[key] for key in filter(_is_of_ports, data)}
    return {"name": data["name"], **dict(zip("xy", at, strict=False)), **ports}


def _link_cells(source: Hashable, target: Hashable, data: _Attributes) -> _Attributes:
    cells = {key: data[key] for key in filter(_is_of_links, data) if not _names_groups(key)}
    if (latency := cells.pop("latency", None)) is not None and cells.get("delay") is None:
        cells["delay"] = latency
    return {"source": source, "target": target, **cells}


def _modules(data: _Attributes, place: Place) -> list[_Attributes]:
    """Each is a pair of capacity and price, or a mapping with the columns of `modules`."""
    given = data.get("modules", ())
    is_several = isinstance(given, Iterable) and not isinstance(given, Mapping)
    found = []
    for module in given if is_several else [given]:
        if not isinstance(module, Mapping):
            module = dict(
                zip(MODULES.required, pairs([module], "each of modules", place)[0], strict=True)
            )
        same = {"capacity": "module_capacity", "price": "module_price"}
        found.append({same.get(key, str(key)): value for key, value in module.items()})
    return found


@lru_cache(maxsize=256)
def _is_of_ports(key: Hashable) -> bool:
    return NODES.meaning(str(key), with_guesses=False) in PORTS


@lru_cache(maxsize=256)
def _is_of_links(key: Hashable) -> bool:
    meaning = LINKS.meaning(str(key), with_guesses=False)
    if meaning in ("metric", "status") or _names_groups(key):
        return True
    return not (meaning in ("", *LINKS.texts) or _VAGUE.fullmatch(str(key)))


def _warn_of_unused(
    kind: str,
    attributes: Iterable[Iterable],
    known: Sequence[str],
    is_read: Callable[[Hashable], bool],
) -> None:
    for key in dict.fromkeys(key for data in attributes for key in data):
        if not (is_read(key) or key in known):
            if key == "capacity":
                hint = ' For what is installed, use "existing_capacity".'
            else:
                hint = suggestion(str(key), known)
            warn(f'The attribute "{key}" of the {kind} is not used.{hint}')


@lru_cache(maxsize=256)
def _names_groups(key: Hashable) -> bool:
    return LINKS.meaning(str(key)).startswith("risk_group")


def _groups(value: Any, place: Place) -> list[str]:
    """From one name, or from a collection of them."""
    is_several = isinstance(value, Iterable) and not isinstance(value, str)
    if is_several:
        return sorted(map(str, value))
    return groups_in(str(value).removesuffix(".0"), place)
