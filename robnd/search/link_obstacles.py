"""Says why a link can have no more capacity in a period, and what would mend that."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.notices import first_few
from robnd.problem.graph.arcs import graph_of
from robnd.problem.graph.shortest import distances
from robnd.problem.instance import Instance
from robnd.problem.network import Link, Module, Network


class Obstacle(NamedTuple):
    cause: str  # to follow "which", for one link or several
    mend: str


class Obstacles(NamedTuple):
    links: str  # by name, each with its cause
    mends: list[str]


def obstacles(instance: Instance, period: int, links: Sequence[int]) -> Obstacles:
    names = defaultdict(list)
    for link in links:
        names[_obstacle(instance, period, link)].append(instance.network.links[link].name)
    clauses = [f"{_named(own)}, which {obstacle.cause}" for obstacle, own in names.items()]
    mends = dict.fromkeys(obstacle.mend for obstacle in names)
    return Obstacles(", and ".join(clauses), list(mends))


def missing_links(instance: Instance, period: int, demand: int) -> list[int]:
    """Those that can carry nothing then, on the demand's paths that take the fewest such links."""
    is_missing = ~instance.usable[period]
    graph = graph_of(instance.network, np.ones(len(is_missing), bool))
    cost = instance.on_lanes(is_missing.astype(float))
    away = distances(graph, cost)
    source, target = instance.admissible.ends[demand]
    through = away[graph.tail, source] + cost[graph.lane] + away[target, graph.head]
    links = np.unique(graph.lane_link[graph.lane[through < away[target, source] + 0.5]])
    return links[is_missing[links]].tolist()


def _obstacle(instance: Instance, period: int, number: int) -> Obstacle:
    network = instance.network
    link = network.links[number]
    if period + 1 < link.available_from:
        return Obstacle(
            f"will not be ready for service until {network.period_name(link.available_from)}",
            "bring that date forward",
        )
    if link.available_until is not None and period >= link.available_until:
        return Obstacle(
            f"will be out of service after {network.period_name(link.available_until)}",
            "put that date back",
        )
    if not link.modules:
        if link.existing_in(period + 1):
            return Obstacle("cannot be extended", "offer modules there")
        return Obstacle("will have neither capacity nor modules then", "offer modules there")
    earliest = min(link.modules, key=_first_in_service)
    if period + 1 < _first_in_service(earliest):
        return _late_module(network, earliest)
    if instance.most_capacity[period, number] and not instance.usable[period, number]:
        return _awaited(network, link)
    return Obstacle("cannot be extended any further under max_capacity", "raise max_capacity")


def _first_in_service(module: Module) -> int:
    return max(module.available_from, module.lead_time + 1)


def _late_module(network: Network, module: Module) -> Obstacle:
    cause = f"cannot be extended before {network.period_name(_first_in_service(module))}"
    if module.available_from > module.lead_time:
        return Obstacle(
            f"{cause}, when the first module becomes available", "offer an earlier module"
        )
    unit = "year" if network.first_year else "period"
    plural = "s" if module.lead_time > 1 else ""
    return Obstacle(
        f"{cause}, as a module has a lead time of {module.lead_time} {unit}{plural}",
        "shorten the lead time, enter what is ordered already as on_order",
    )


def _awaited(network: Network, link: Link) -> Obstacle:
    arrival = next(period for period, capacity in link.existing_changes if capacity)
    return Obstacle(
        f"will join the IGP only when the first capacity arrives in {network.period_name(arrival)}",
        "bring that date forward",
    )


def _named(names: list[str]) -> str:
    word = "links" if len(names) > 1 else "link"
    return f"{word} {first_few(names)}"
