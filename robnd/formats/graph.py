"""Reads a network from a NetworkX graph, by its methods alone."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import filterfalse
from typing import Any

import numpy as np

from robnd.errors import InputError, suggestion
from robnd.formats.builder import NetworkBuilder
from robnd.formats.group_table import Membership, groups_in, risk_groups
from robnd.formats.link_tables import LINKS
from robnd.formats.text import Place, amount, limit, number
from robnd.notices import collected, note, warn
from robnd.problem.limits import refuse_many
from robnd.problem.network import Demand, Link, Module, Network, Node

_Volumes = float | Sequence[float]
Demands = Mapping[tuple[Hashable, Hashable], _Volumes] | Iterable[Sequence[Any]] | np.ndarray
_AMOUNTS = "existing_capacity", "setup_cost", "routing_cost"
_MEASURES = "delay", "latency", "length"
_OF_EDGES = (
    "name",
    "modules",
    "module_capacity",
    "module_price",
    "risk_group",
    *_AMOUNTS,
    *_MEASURES,
)
_FORMS = "give {(source, target): volume}, triples of those three, or a square array"


def read_graph(graph: Any, demands: Demands) -> Network:
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise InputError(f"The graph is a {type(graph).__name__}: give a NetworkX graph.")
    with collected() as notices:
        _warn_of_unused("nodes", (data for _, data in graph.nodes(data=True)), ("pos",))
        edges = (filterfalse(_names_groups, data) for *_, data in graph.edges(data=True))
        _warn_of_unused("edges", edges, _OF_EDGES)
        network = _network(graph, _listed(demands, graph))
    return replace(network, notices=tuple(notices))


def _warn_of_unused(kind: str, attributes: Iterable[Iterable], known: Sequence[str]) -> None:
    for key in dict.fromkeys(key for data in attributes for key in data if key not in known):
        hint = ' For what is installed, use "existing_capacity".' * (key == "capacity")
        warn(
            f'The attribute "{key}" of the {kind} is not used.{hint or suggestion(str(key), known)}'
        )


def _listed(demands: Any, graph: Any) -> list[tuple[Any, _Volumes]]:
    """Each pair with its volumes. An array's rows and columns are in the order of the nodes."""
    if isinstance(demands, Mapping):
        return list(demands.items())
    if isinstance(demands, str) or hasattr(demands, "iloc") or not isinstance(demands, Iterable):
        raise InputError(f"The demands are a {type(demands).__name__}: {_FORMS}.")
    rows = np.asarray(demands) if isinstance(demands, np.ndarray) else list(demands)
    lengths = {len(row) if isinstance(row, list | tuple | np.ndarray) else 0 for row in rows}
    is_square = lengths == {len(rows)} == {len(graph)}
    are_triples = lengths == {3} and all(
        isinstance(end, Hashable) and end in graph for row in rows for end in row[:2]
    )
    if is_square and are_triples and isinstance(rows[0], list) and all(a != b for a, b, _ in rows):
        raise InputError("The demands may be triples or a matrix: give tuples, or a NumPy array.")
    if is_square and not (are_triples and isinstance(rows[0], tuple)):
        return _from_matrix(rows, list(graph))
    if lengths - {3}:
        raise InputError(
            f"The demands are neither triples nor {len(graph)} × {len(graph)}: {_FORMS}."
        )
    own = {node: node for node in graph} if are_triples else None  # 1.0 is the node 1
    return [((own[a], own[b]) if own else (a, b), volumes) for a, b, volumes in rows]


def _from_matrix(rows: Any, nodes: list[Hashable]) -> list[tuple[Any, _Volumes]]:
    """A third axis is for the periods."""
    try:
        matrix = np.array(rows, float)
    except (TypeError, ValueError):
        raise InputError(f"The matrix of demands has more than numbers: {_FORMS}.") from None
    has_traffic = np.abs(matrix).reshape(len(nodes), len(nodes), -1).sum(axis=2) != 0
    if has_traffic.diagonal().any():
        note("The diagonal of the demands is skipped, as that traffic takes no link.")
    np.fill_diagonal(has_traffic, False)
    refuse_many("demand", int(has_traffic.sum()), "The matrix")
    return [((nodes[a], nodes[b]), matrix[a, b]) for a, b in np.argwhere(has_traffic)]


def _network(graph: Any, demands: list[tuple[Any, _Volumes]]) -> Network:
    refuse_many("demand", len(demands), "The graph")
    builder, memberships = NetworkBuilder(), list[Membership]()
    for node, data in graph.nodes(data=True):
        place = Place("The graph", repr(node), "node")
        at = _pairs([data["pos"]], "pos", place) if data.get("pos") is not None else []
        xy = next(((number(x, "pos", place), number(y, "pos", place)) for x, y in at), None)
        builder.add_node(Node(str(node), xy), place)
    for a, b, data in graph.edges(data=True):
        place = Place("The graph", repr((a, b)), "edge")
        name = str(data["name"]) if "name" in data else builder.free_name("link", str(a), str(b))
        builder.add_link(_link(name, (str(a), str(b)), data, place), place)
        stated = (data[key] for key in filter(_names_groups, data))
        memberships += [(group, name) for value in stated for group in _groups(value)]
    for pair, volumes in demands:
        place = Place("The demands", repr(pair), "key")
        ((a, b),) = _pairs([pair], "the key", place)
        first, *later = [
            amount(str(v), "the volume", place) for v in np.array(volumes, object).ravel()
        ] or [0.0]
        forecast = tuple(later) if np.ndim(volumes) else None
        name = builder.free_name("demand", a, b)
        builder.add_demand(Demand(name, a, b, first, later_volumes=forecast), place)
    network = builder.network(str(graph.name or "graph"))
    network = replace(network, risk_groups=risk_groups(memberships))
    return replace(network, link_model="directed" if graph.is_directed() else "undirected")


def _link(name: str, ends: tuple[str, str], data: Mapping[str, Any], place: Place) -> Link:
    offers = _pairs(data.get("modules", ()), "each of modules", place)
    if "module_capacity" in data or "module_price" in data:
        offers.append((str(data.get("module_capacity", "")), str(data.get("module_price", ""))))
    if not offers and "existing_capacity" not in data:
        raise place.error(
            "it has no capacity: give it modules=[(capacity, price)] or existing_capacity."
        )
    modules = (
        Module(limit(c, "a capacity", place), amount(p, "a price", place)) for c, p in offers
    )
    existing, setup, routing = (amount(str(data.get(key, 0)), key, place) for key in _AMOUNTS)
    link = Link(name, *ends, tuple(modules), existing, setup, routing)
    delay, latency, length = (
        None if data.get(key) is None else amount(str(data[key]), key, place) for key in _MEASURES
    )
    delay = latency if delay is None else delay
    return replace(link, delay=delay, length=length, is_named="name" in data)


def _names_groups(key: Hashable) -> bool:
    return (LINKS.column(str(key)) or "").startswith("risk_group")


def _groups(value: Any) -> list[str]:
    """From one name, or from a collection of them."""
    is_several = isinstance(value, Iterable) and not isinstance(value, str)
    return sorted(map(str, value)) if is_several else groups_in(str(value).removesuffix(".0"))


def _pairs(items: Any, what: str, place: Place) -> list[tuple[str, str]]:
    try:
        return [(str(a), str(b)) for a, b in items]
    except (TypeError, ValueError):
        raise place.error(f"{what} should be a pair.") from None
