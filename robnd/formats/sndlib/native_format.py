"""Reads SNDlib's native network format."""

import re
from collections.abc import Iterator
from pathlib import Path

from robnd.errors import InputError, suggestion
from robnd.formats.builder import NetworkBuilder
from robnd.formats.text.places import Place
from robnd.formats.text.values import amount, hop_limit, limit, number
from robnd.problem.network import Demand, Link, Module, Network, Node

_TOKEN = re.compile(r"[()]|[^\s()]+")


class _Tokens:
    """The file's words and parentheses, with the place of the one last taken."""

    def __init__(self, text: str, file: str) -> None:
        self._stream = (
            (token, line)
            for line, words in enumerate(text.split("\n"), 1)
            if not words.lstrip().startswith("?")
            for token in _TOKEN.findall(words.partition("#")[0])
        )
        self._file = file
        self._line = 1
        self.ahead: str
        self.ahead, self._ahead_line = next(self._stream, ("", 1))

    @property
    def place(self) -> Place:
        return Place(self._file, self._line)

    def word(self, what: str) -> str:
        if (token := self._take(what)) in "()":
            raise self.place.error(f'found "{token}" where {what} should be: add it.')
        return token

    def amount(self, what: str) -> float:
        return amount(self.word(what), what, self.place)

    def limit(self, what: str) -> float:
        return limit(self.word(what), what, self.place)

    def expect(self, mark: str, where: str) -> None:
        if (token := self._take(f'"{mark}" {where}')) != mark:
            raise self.place.error(f'found "{token}" where "{mark}" should be, {where}.')

    def items(self, what: str) -> Iterator[None]:
        """Step through a list in parentheses; the caller takes each item."""
        self.expect("(", f"before {what}")
        while self.ahead not in (")", ""):
            yield
        self.expect(")", f"after {what}")

    def ends(self, what: str) -> tuple[str, str]:
        self.expect("(", f"before the ends of {what}")
        ends = self.word(f"the source of {what}"), self.word(f"the target of {what}")
        self.expect(")", f"after the ends of {what}")
        return ends

    def skip_empty_list(self, after: str) -> None:
        if self.ahead == "(":
            self.expect("(", f"after {after}")
            self.expect(")", f"after {after}")

    def skip_list(self, what: str) -> None:
        self.expect("(", f"before {what}")
        depth = 1
        while depth:
            depth += {"(": 1, ")": -1}.get(self._take(f'")" after {what}'), 0)

    def _take(self, what: str) -> str:
        if not (token := self.ahead):
            raise self.place.error(f"the file ends where {what} should be: is it cut short?")
        self._line = self._ahead_line
        self.ahead, self._ahead_line = next(self._stream, ("", self._line))
        return token


def read_native(text: str, file: str) -> Network:
    tokens = _Tokens(text, file)
    builder = NetworkBuilder()
    seen = set()
    readers = {"NODES": _node, "LINKS": _link, "DEMANDS": _demand, "ADMISSIBLE_PATHS": _paths}
    while tokens.ahead:
        section = tokens.word("the name of a section").upper()
        seen.add(section)
        if section == "META":
            tokens.skip_list("the META section")
        elif section in readers:
            for _ in tokens.items(f"the {section} section"):
                readers[section](tokens, builder)
        else:
            hint = suggestion(section, readers) or f" The sections are {', '.join(readers)}."
            raise tokens.place.error(f'"{section}" is no section of an SNDlib network.{hint}')
    for section in "NODES", "LINKS", "DEMANDS":
        if section not in seen:
            raise InputError(f"{file} has no {section} section: is it cut short?")
    return builder.network(Path(file).stem)


def _node(tokens: _Tokens, builder: NetworkBuilder) -> None:
    name = tokens.word("the name of a node")
    place = tokens.place
    what = f"a coordinate of node {name}"
    xy = []
    if tokens.ahead == "(":
        xy = [number(tokens.word(what), what, tokens.place) for _ in tokens.items(what)]
    if len(xy) not in (0, 2):
        raise place.error(f"node {name} has {len(xy)} coordinates: give two, or none.")
    tokens.skip_empty_list(f"node {name}")
    builder.add_node(Node(name, (xy[0], xy[1]) if xy else None), place)


def _link(tokens: _Tokens, builder: NetworkBuilder) -> None:
    name = tokens.word("the name of a link")
    place = tokens.place
    source, target = tokens.ends(f"link {name}")
    existing = tokens.amount(f"the existing capacity of link {name}")
    builder.sunk_cost += tokens.amount(f"the cost of the existing capacity of link {name}")
    routing_cost = tokens.amount(f"the routing cost of link {name}")
    setup_cost = tokens.amount(f"the setup cost of link {name}")
    modules = tuple(
        Module(
            tokens.limit(f"a module capacity of link {name}"),
            tokens.amount(f"a module price of link {name}"),
        )
        for _ in tokens.items(f"the modules of link {name}")
    )
    tokens.skip_empty_list(f"link {name}")
    builder.add_link(Link(name, source, target, modules, existing, setup_cost, routing_cost), place)


def _demand(tokens: _Tokens, builder: NetworkBuilder) -> None:
    name = tokens.word("the name of a demand")
    place = tokens.place
    source, target = tokens.ends(f"demand {name}")
    unit = tokens.amount(f"the routing unit of demand {name}")
    value = tokens.amount(f"the value of demand {name}")
    what = f"the hop limit of demand {name}"
    hops = hop_limit(tokens.word(what), what, tokens.place)
    tokens.skip_empty_list(f"demand {name}")
    builder.add_demand(Demand(name, source, target, unit * value, hops, routing_unit=unit), place)


def _paths(tokens: _Tokens, builder: NetworkBuilder) -> None:
    demand = tokens.word("the name of a demand")
    for _ in tokens.items(f"the paths of {demand}"):
        name = tokens.word(f"the name of a path of {demand}")
        place = tokens.place
        links = [tokens.word("a link") for _ in tokens.items(f"the links of path {name}")]
        builder.add_path(demand, links, place)
