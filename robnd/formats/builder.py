"""Puts a network together from what a reader finds, and checks each part as it arrives."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from robnd.errors import InputError, suggestion
from robnd.formats.text.places import Place
from robnd.notices import note, warn
from robnd.problem.extremes import MOST, MOST_MODULE_TYPES
from robnd.problem.graph.named_paths import PathNames, left_out_hint, parted
from robnd.problem.network import Demand, Link, Network, Node


class NetworkBuilder:
    def __init__(self) -> None:
        self._nodes: dict[str, Node] = {}
        self._paths = PathNames(())
        self._links = self._paths.links
        self._demands: dict[str, Demand] = {}
        self._places: dict[tuple[str, str], Place] = {}
        self._counts: Counter[object] = Counter()
        self._skipped_demands: list[Place] = []
        self.left_out: set[str] = set()  # links that the input lists, but that are not to count
        self.sunk_cost = 0.0  # of what is installed, as SNDlib states it
        self.metric_fault = ""  # it is an error only where the metrics are needed

    @property
    def nodes(self) -> Collection[str]:
        return self._nodes

    @property
    def links(self) -> Collection[str]:
        return self._links

    @property
    def demands(self) -> Collection[Demand]:
        return self._demands.values()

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
        self._paths.add(link)

    def add_demand(self, demand: Demand, place: Place) -> None:
        """Its `current_path` is one cell, as it is written."""
        self._claim("demand", demand.name, place)
        has_traffic = demand.volume or any(demand.later_volumes or ())
        if has_traffic and demand.source == demand.target and demand.source in self._nodes:
            self._skipped_demands.append(place)
            return
        if has_traffic or demand.source != demand.target:
            self._check_ends("demand", demand, place)
        if demand.current_path:
            demand = replace(demand, current_path=self._path(demand, demand.current_path[0], place))
        self._demands[demand.name] = replace(demand, place=f"{place}: ")

    def add_path(self, name: str, path: str | Sequence[str], place: Place) -> None:
        """List a path for a demand: a cell, or its links."""
        demand = self._with_a_path(name, place)
        paths = *demand.paths, self._path(demand, path, place)
        self._demands[name] = replace(demand, paths=paths)

    def set_current_path(self, name: str, cell: str, place: Place) -> None:
        demand = self._with_a_path(name, place)
        path = self._path(demand, cell, place)
        if demand.current_path not in ((), path):
            raise place.error(f"demand {name} has another current path already: remove one.")
        self._demands[name] = replace(demand, current_path=path)

    def _with_a_path(self, name: str, place: Place) -> Demand:
        if name not in self._demands:
            hint = suggestion(name, self._demands)
            raise place.error(f'a path is listed for "{name}", which is no demand.{hint}')
        return self._demands[name]

    def _path(self, demand: Demand, path: str | Sequence[str], place: Place) -> tuple[str, ...]:
        try:
            if isinstance(path, str):
                return self._paths.in_cell(demand, path)
            return self._paths.of_links(demand, path)
        except InputError as fault:
            raise place.error(self._cause(fault, demand, path)) from None

    def _cause(self, fault: InputError, demand: Demand, path: str | Sequence[str]) -> str:
        """A path may fail for a link that is left out."""
        missing = self.left_out.difference(self._links)
        names = parted(path, {*self._links, *missing}) if isinstance(path, str) else path
        if taken := missing.intersection(names):
            return (
                f'a path of {demand.name} takes "{min(taken)}", which is out of service or left '
                "out by the mapping: change the path, or let that link count."
            )
        return f"{fault}{left_out_hint(missing)}"

    def network(self, name: str) -> Network:
        nodes = self._nodes.values()
        links = self._links.values()
        demands = self._demands.values()
        if skipped := self._skipped_demands:
            note(
                f"{skipped[0]}: traffic from a site to itself takes no link, and is skipped "
                f"({len(skipped):,} in all)."
            )
        for plain in sorted(self.left_out):
            if self._counts[plain, "link"]:
                warn(
                    f"A link {plain} is left out, so that name now means the next link between "
                    "those sites, in all other tables too: give these links names."
                )
        if self.sunk_cost:
            note(
                f"What is installed in {name} has cost {self.sunk_cost:,.12g}. SNDlib adds that "
                "to the cost of a plan, and robnd leaves it out."
            )
        if self.metric_fault:
            links = {link.name: replace(link, metric=None) for link in links}.values()
        return Network(
            name,
            tuple(nodes),
            tuple(links),
            tuple(demands),
            metric_fault=self.metric_fault,
            left_out=frozenset(self.left_out),
        )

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


def _check_dates_and_ceiling(link: Link, place: Place) -> None:
    if link.available_until is not None and link.available_from > max(1, link.available_until):
        raise place.error(f"link {link.name} ends before it is ready: change one of its dates.")
    most = max([link.existing, *(capacity for _, capacity in link.existing_changes)])
    if most > link.max_capacity * (1 + 1e-9):
        raise place.error(
            f"link {link.name} has {most:g} installed, which is above its max_capacity of "
            f"{link.max_capacity:g}: raise that."
        )
