"""The paths that a stored plan names: its working paths, their reroutes and their delays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.analysis.cheapest_paths import CheapestPaths
from robnd.analysis.opened_run import opened
from robnd.problem.arrays import Floats
from robnd.problem.graph.named_paths import PathNames
from robnd.problem.instance import Instance
from robnd.store.demand_tables import stored_demands
from robnd.store.path_tables import stored_paths
from robnd.store.stored_instance import stored_network
from robnd.store.stored_run import StoredRun

Links = tuple[str, ...]  # from a demand's source to its target
_SAME_DELAY = 1.0001


class Reroute(NamedTuple):
    period: int  # from 1
    demand: str
    before: Links
    after: Links


class Stretch(NamedTuple):
    """Of a demand in the last period in which its delay is highest."""

    stretch: float
    demand: str
    period: int  # from 1
    delay: float
    least: float


class SiteFinder:
    def __init__(self, result: StoredRun) -> None:
        self._names = PathNames(stored_network(result).links)
        self._demands = stored_demands(result)

    def sites(self, demand: str, links: Sequence[str]) -> list[str]:
        return self._names.sites_on(self._demands[demand], links)


def working_paths(result: StoredRun) -> dict[tuple[int, str], Links]:
    """By period and demand."""
    return {(p.period, p.demand): p.links for p in stored_paths(result) if not p.rank}


def reroutes(result: StoredRun) -> list[Reroute]:
    run = opened(result)
    working = working_paths(result)
    found = []
    for period, number in np.argwhere(run.plan.routing.reroutes(run.instance)).tolist():
        demand = run.instance.demands[number]
        before = working[period, demand.name] if period else demand.current_path
        found.append(Reroute(period + 1, demand.name, before, working[period + 1, demand.name]))
    return found


def least_delays(instance: Instance) -> Floats:
    """[demands] over any path."""
    paths = CheapestPaths(instance)
    sources, targets = instance.admissible.ends.T
    found = np.zeros(len(sources))
    for target in np.unique(targets):
        ends_here = targets == target
        found[ends_here] = paths.costs_to(target, instance.graph.delay)[sources[ends_here]]
    return found


def stretches(result: StoredRun, least: Floats) -> list[Stretch]:
    """Of the demands whose delay without a failure is ever above the `least`, the highest first."""
    run = opened(result)
    delays = np.array([rows @ run.instance.graph.delay for rows in run.delivering_shares])
    highest = delays.max(axis=0)
    last_highest = len(delays) - delays[::-1].argmax(axis=0)
    is_stretched = (least > 0) & (highest > least * _SAME_DELAY)
    found = [
        Stretch(
            round(highest[number] / least[number], 12),  # rounding errors must not break ties
            run.instance.demands[number].name,
            int(last_highest[number]),
            highest[number],
            least[number],
        )
        for number in np.flatnonzero(is_stretched)
    ]
    return sorted(found, reverse=True)
