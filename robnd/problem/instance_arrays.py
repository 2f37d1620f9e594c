"""What a user's own operator or ant may read of an instance. All of it is public."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from robnd.problem.routing.metrics import given_metrics

if TYPE_CHECKING:
    from robnd.problem.instance import Instance

Path = tuple[int, ...]  # the numbers of its links, from the demand's source to its target


@dataclass(frozen=True, eq=False)
class InstanceArrays:
    """Nodes, links, demands and periods are numbered from 0. No array can be written to."""

    nodes: tuple[str, ...]
    links: tuple[str, ...]
    demands: tuple[str, ...]  # those that have volume in some period
    link_model: str
    is_free: bool  # whether a demand may take other paths than its candidates
    link_ends: np.ndarray  # [links, 2] nodes
    demand_ends: np.ndarray  # [demands, 2] nodes
    volume: np.ndarray  # [periods, demands] the forecast
    candidates: tuple[tuple[Path, ...], ...]  # [demands] cheapest first
    existing: np.ndarray  # [periods, links] capacity
    module_capacity: np.ndarray  # [links, types] 0 where the link has no such type
    module_cost: np.ndarray  # [periods, links, types] of one that enters service then, or ∞
    unit_price: np.ndarray  # [links] the least price of carrying one unit
    failures: tuple[tuple[int, ...], ...]  # the links that each takes down
    metrics: np.ndarray  # [links] the given ones of the IGP; 0 for a link that takes no part

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def arrays_of(instance: "Instance") -> InstanceArrays:
    network, routes, table = instance.network, instance.routes, instance.price_table
    links, usable = len(network.links), instance.scenario.max_utilisation
    paths = split_rows(routes.hop_lane % links, routes.hop_start)
    return InstanceArrays(
        nodes=tuple(node.name for node in network.nodes),
        links=tuple(link.name for link in network.links),
        demands=tuple(demand.name for demand in instance.demands),
        link_model=network.link_model,
        is_free=instance.is_free,
        link_ends=instance.ends[:links].copy(),
        demand_ends=instance.admissible.ends.copy(),
        volume=instance.traffic.volume.copy(),
        candidates=tuple(paths[a:b] for a, b in pairwise(routes.path_start.tolist())),
        existing=table.existing.T / usable,
        module_capacity=table.size / usable,
        module_cost=table.cost.transpose(2, 0, 1).copy(),
        unit_price=np.array([link.unit_price for link in network.links]),
        failures=split_rows(instance.states.down_link, instance.states.down_start[1:]),
        metrics=given_metrics(replace(network, metric_fault="")),
    )


def split_rows(values: np.ndarray, starts: np.ndarray) -> tuple[tuple[int, ...], ...]:
    flat = tuple(values.tolist())
    return tuple(flat[a:b] for a, b in pairwise(starts.tolist()))
