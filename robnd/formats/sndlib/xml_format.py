"""Reads SNDlib's XML network format."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from robnd.formats.builder import NetworkBuilder
from robnd.formats.sndlib.xml_tree import Element, parse_xml
from robnd.formats.text.places import Place
from robnd.formats.text.values import amount, hop_limit, limit, number
from robnd.problem.network import Demand, Link, Module, Network, Node

_Value = TypeVar("_Value")


class Record:
    """An element whose children are its fields."""

    def __init__(self, element: Element, *tags: str, what: str = "") -> None:
        self._element = element
        self.parts = element.parts(*tags)
        self.what = what or f"{element.tag} {element.id}".rstrip()

    def text(self, tag: str) -> str:
        return self.value(tag, lambda text, *_: text)

    def value(
        self, tag: str, read: Callable[[str, str, Place], _Value], default: str = ""
    ) -> _Value:
        part = self.parts.get(tag)
        if part is None and not default:
            raise self._element.place.error(f"{self.what} has no <{tag}>: add it.")
        place = (part or self._element).place
        return read(part.text if part else default, f"<{tag}> of {self.what}", place)

    def each(self, tag: str, inner: str) -> list[Element]:
        return self.parts[tag].each(inner) if tag in self.parts else []


def network_record(text: str, file: str) -> Record:
    root = parse_xml(text, file)
    if root.tag != "network":
        raise root.place.error(f"this is a <{root.tag}>: name an SNDlib <network> file.")
    return Record(root, "meta", "networkStructure", "demands")


def read_xml(text: str, file: str) -> Network:
    builder = NetworkBuilder()
    root = network_record(text, file)
    root.text("networkStructure")
    structure = Record(root.parts["networkStructure"], "nodes", "links")
    for element in structure.each("nodes", "node"):
        builder.add_node(_node(element), element.place)
    for element in structure.each("links", "link"):
        builder.add_link(_link(element, builder), element.place)
    for element in root.each("demands", "demand"):
        demand, paths = demand_of(element)
        builder.add_demand(demand, element.place)
        for path in paths:
            builder.add_path(demand.name, [link.text for link in path.each("linkId")], path.place)
    return builder.network(Path(file).stem)


def demand_of(element: Element) -> tuple[Demand, list[Element]]:
    """With its listed paths apart."""
    tags = "source", "target", "routingUnit", "demandValue", "maxPathLength", "admissiblePaths"
    record = Record(element, *tags)
    unit = record.value("routingUnit", amount, "1")
    hops = record.value("maxPathLength", hop_limit, "UNLIMITED")
    ends = (record.text("source"), record.text("target"))
    volume = unit * record.value("demandValue", amount)
    demand = Demand(element.id, *ends, volume, hops, routing_unit=unit)
    return demand, record.each("admissiblePaths", "admissiblePath")


def _node(element: Element) -> Node:
    node = Record(element, "coordinates")
    if "coordinates" not in node.parts:
        return Node(element.id)
    at = Record(node.parts["coordinates"], "x", "y", what=node.what)
    return Node(element.id, (at.value("x", number), at.value("y", number)))


def _link(element: Element, builder: NetworkBuilder) -> Link:
    tags = "routingCost", "setupCost", "preInstalledModule", "additionalModules"
    link = Record(element, "source", "target", *tags)

    def module(part: Element, capacity: Callable[[str, str, Place], float], price: str) -> Module:
        module = Record(part, "capacity", "cost", what=f"a module of {link.what}")
        return Module(module.value("capacity", capacity), module.value("cost", amount, price))

    there = link.parts.get("preInstalledModule")
    installed = module(there, amount, "0") if there else Module(0.0, 0.0)
    builder.sunk_cost += installed.price
    return Link(
        element.id,
        link.text("source"),
        link.text("target"),
        tuple(module(part, limit, "") for part in link.each("additionalModules", "addModule")),
        existing=installed.capacity,
        setup_cost=link.value("setupCost", amount, "0"),
        routing_cost=link.value("routingCost", amount, "0"),
    )
