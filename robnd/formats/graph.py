"""Reads a network from a NetworkX graph, by its methods alone."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from robnd.formats.builder import NetworkBuilder
from robnd.formats.text import Place, amount, limit, number
from robnd.problem.network import Demand, Link, Module, Network, Node

Demands = Mapping[tuple[Hashable, Hashable], float | Sequence[float]]


def read_graph(graph: Any, demands: Demands) -> Network:
    builder = NetworkBuilder()
    for node, data in graph.nodes(data=True):
        place = Place("The graph", repr(node), "node")
        at = _pairs([data["pos"]], "pos", place) if data.get("pos") is not None else []
        xy = next(((number(x, "pos", place), number(y, "pos", place)) for x, y in at), None)
        builder.add_node(Node(str(node), xy), place)
    for a, b, data in graph.edges(data=True):
        place = Place("The graph", repr((a, b)), "edge")
        name = str(data["name"]) if "name" in data else builder.free_name("link", str(a), str(b))
        builder.add_link(_link(name, (str(a), str(b)), data, place), place)
    for pair, volumes in demands.items():
        place = Place("The demands", repr(pair), "key")
        ((a, b),) = _pairs([pair], "the key", place)
        first, *later = [amount(str(v), "the volume", place) for v in np.ravel(volumes)] or [0.0]
        forecast = tuple(later) if np.ndim(volumes) else None
        name = builder.free_name("demand", a, b)
        builder.add_demand(Demand(name, a, b, first, later_volumes=forecast), place)
    network = builder.network(str(graph.name or "graph"))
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
    keys = "existing_capacity", "setup_cost", "routing_cost"
    link = Link(name, *ends, tuple(modules), *(amount(str(data.get(k, 0)), k, place) for k in keys))
    delay, latency, length = (
        None if data.get(key) is None else amount(str(data[key]), key, place)
        for key in ("delay", "latency", "length")
    )
    return replace(link, delay=latency if delay is None else delay, length=length)


def _pairs(items: Any, what: str, place: Place) -> list[tuple[str, str]]:
    try:
        return [(str(a), str(b)) for a, b in items]
    except (TypeError, ValueError):
        raise place.error(f"{what} should be a pair.") from None
