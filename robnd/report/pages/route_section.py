"""What a run's page shows of the routes: their reroutes, the longest detours, and each demand's."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from scipy import sparse

from robnd.analysis.opened_run import opened
from robnd.analysis.working_paths import (
    Links,
    SiteFinder,
    least_delays,
    reroutes,
    stretches,
    working_paths,
)
from robnd.problem.instance import Instance
from robnd.report.pages.page import short
from robnd.store.path_tables import stored_paths
from robnd.store.stored_run import StoredRun

_MOST_DETOURS = 10
_MOST_REROUTES = 500  # for each period


def links_in_rows(instance: Instance, rows: sparse.csr_array) -> list[list[int]]:
    """For each of the `rows` [any, lanes] of shares, the links that it takes, by their numbers."""
    links = (rows.indices % len(instance.network.links)).tolist()
    return [sorted(links[first:end]) for first, end in pairwise(rows.indptr)]


class RouteSection:
    def __init__(self, result: StoredRun) -> None:
        self._result = result
        self._run = opened(result)
        self._finder = SiteFinder(result)
        self._least = least_delays(self._run.instance)

    @property
    def measure(self) -> str:
        """What stands for a link's delay."""
        links = self._run.instance.network.links
        if any(link.delay is not None for link in links):
            return "delay"
        return "length" if any(link.length is not None for link in links) else "number of links"

    def detours(self) -> list[tuple]:
        """Each with its sites."""
        working = working_paths(self._result)
        return [
            (detour, self._sites(detour.demand, working[detour.period, detour.demand]))
            for detour in stretches(self._result, self._least)[:_MOST_DETOURS]
        ]

    def reroutes(self) -> dict[int, tuple[int, list[tuple[str, str, str]]]]:
        """By period, how many there are, and the first of them."""
        by_period = defaultdict(list)
        for reroute in reroutes(self._result):
            by_period[reroute.period].append(reroute)
        found = {}
        for period, moves in by_period.items():
            shown = [
                (demand, self._sites(demand, before), self._sites(demand, after))
                for _, demand, before, after in moves[:_MOST_REROUTES]
            ]
            found[period] = len(moves), shown
        return found

    def for_script(self) -> dict[str, Any]:
        """Of the demands that have traffic. Links that are taken several times are stored once."""
        instance = self._run.instance
        numbers: dict[tuple[int, ...], int] = {}

        def number_of(links: list[int]) -> int:
            return numbers.setdefault(tuple(sorted(links)), len(numbers))

        routing = [
            list(map(number_of, links_in_rows(instance, rows)))
            for rows in self._run.delivering_shares
        ]
        link_number = {link.name: n for n, link in enumerate(instance.network.links)}
        demand_number = {demand.name: n for n, demand in enumerate(instance.demands)}
        backups: list[dict[int, list[int]]] = [defaultdict(list) for _ in routing]
        for path in stored_paths(self._result):
            if path.rank:
                backup = number_of([link_number[link] for link in path.links])
                backups[path.period - 1][demand_number[path.demand]].append(backup)
        return {
            "measure": self.measure,
            "delays": [link.transit for link in instance.network.links],
            "least": self._least.tolist(),
            "backups": backups,
            "demands": [(demand.name, demand.source, demand.target) for demand in instance.demands],
            "volume": short(instance.traffic.volume),
            "paths": list(numbers),
            "routing": routing,
        }

    def _sites(self, demand: str, links: Links) -> str:
        return " → ".join(self._finder.sites(demand, links))
