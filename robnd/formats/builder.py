"""Puts a network together from what a reader finds, and checks each part as it arrives."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from robnd.errors import suggestion
from robnd.formats.text import Place
from robnd.problem.limits import MOST, MOST_MODULE_TYPES
from robnd.problem.network import Demand, Link, Network, Node


class NetworkBuilder:
    def __init__(self) -> None:
        self._nodes: dict[str, Node] = {}
        self._links: dict[str, Link] = {}
        self._demands: dict[str, Demand] = {}
        self._places: dict[tuple[str, str], Place] = {}
        self._counts: Counter[object] = Counter()

    @property
    def nodes(self) -> Collection[str]:
        return self._nodes

    @property
    def links(self) -> Collection[str]:
        return self._links

    def free_name(self, kind: str, source: str, target: str) -> str:
        """For a link or a demand that has none."""
        base = f"{source}_{target}"
        self._counts[base, kind] += 1
        name = base if self._counts[base, kind] == 1 else f"{base}_{self._counts[base, kind]}"
        return self.free_name(kind, source, target) if (kind, name) in self._places else name

    def add_node(self, node: Node, place: Place) -> None:
        self._claim("node", node.name, place)
        self._nodes[node.name] = node

    def add_link(self, link: Link, place: Place) -> None:
        self._claim("link", link.name, place)
        self._check_ends("link", link, place)
        if any(module.capacity == 0 for module in link.modules):
            raise place.error(f"link {link.name} has a module of capacity 0: remove that module.")
        if len(link.modules) > MOST_MODULE_TYPES:
            raise place.error(
                f"link {link.name} has over {MOST_MODULE_TYPES} module types: drop some."
            )
        _check_dates_and_ceiling(link, place)
        self._links[link.name] = link

    def add_demand(self, demand: Demand, place: Place) -> None:
        self._claim("demand", demand.name, place)
        if demand.volume or any(demand.later_volumes or ()) or demand.source != demand.target:
            self._check_ends("demand", demand, place)
        if demand.current_path:
            demand = replace(
                demand, current_path=self._path(demand, self.parted(demand.current_path), place)
            )
        self._demands[demand.name] = replace(demand, place=f"{place}: ")

    def add_path(self, name: str, links: Sequence[str], place: Place) -> None:
        """List a path for a demand."""
        if name not in self._demands:
            hint = suggestion(name, self._demands)
            raise place.error(f'a path is listed for "{name}", which is no demand.{hint}')
        demand = self._demands[name]
        self._demands[name] = replace(
            demand, paths=(*demand.paths, self._path(demand, links, place))
        )

    def parted(self, cells: Sequence[str]) -> list[str]:
        """The names of the links in a path that is written as `a > b` or `a b`."""
        marks = ((cell, " ?> ?" if ">" in cell else " ") for cell in cells)
        return [
            name
            for cell, mark in marks
            for name in ([cell] if cell in self._links else re.split(mark, cell))
        ]

    def _path(self, demand: Demand, links: Sequence[str], place: Place) -> tuple[str, ...]:
        """It may be written from either end."""
        for link in links:
            if link not in self._links:
                hint = suggestion(link, self._links)
                raise place.error(
                    f'a path of {demand.name} takes "{link}", which is no link.{hint}'
                )
        for path in links, links[::-1]:
            if self._joins(path, demand):
                return tuple(path)
        raise place.error(
            f"the path ( {' '.join(links)} ) of {demand.name} does not lead from {demand.source} "
            f"to {demand.target} without a loop: list its links in order."
        )

    def network(self, name: str) -> Network:
        nodes, links, demands = self._nodes.values(), self._links.values(), self._demands.values()
        return Network(name, tuple(nodes), tuple(links), tuple(demands))

    def _claim(self, kind: str, name: str, place: Place) -> None:
        if not name:
            raise place.error(f"a {kind} has no name: give it one.")
        if first := self._places.get((kind, name)):
            raise place.error(
                f'{kind} "{name}" is already on {first.word} {first.line}: rename one.'
            )
        self._counts[kind] += 1
        if self._counts[kind] > MOST[kind]:
            raise place.error(f"the limit is {MOST[kind]:,} {kind}s: merge some, or plan a part.")
        self._places[kind, name] = place

    def _check_ends(self, kind: str, item: Link | Demand, place: Place) -> None:
        for end in item.source, item.target:
            if not end:
                raise place.error(
                    f"{kind} {item.name} lacks an end: name its source and its target."
                )
            if end not in self._nodes:
                hint = suggestion(end, self._nodes) or " Add it to the nodes."
                raise place.error(f'{kind} {item.name} ends at "{end}", which is no node.{hint}')
        if item.source == item.target:
            raise place.error(
                f"{kind} {item.name} starts and ends at {item.source}: change an end or remove it."
            )

    def _joins(self, path: Sequence[str], demand: Demand) -> bool:
        visited = [demand.source]
        for link in (self._links[name] for name in path):
            if visited[-1] not in (link.source, link.target):
                return False
            visited.append(link.target if visited[-1] == link.source else link.source)
        return visited[-1] == demand.target and len(set(visited)) == len(visited)


def _check_dates_and_ceiling(link: Link, place: Place) -> None:
    if link.available_until is not None and link.available_from > max(1, link.available_until):
        raise place.error(f"link {link.name} ends before it is ready: change one of its dates.")
    most = max([link.existing, *(capacity for _, capacity in link.existing_changes)])
    if most > link.max_capacity * (1 + 1e-9):
        raise place.error(
            f"link {link.name} has {most:g} installed, which is above its max_capacity of "
            f"{link.max_capacity:g}: raise that."
        )
