"""Matches such a plan's names and years with those of an instance, and says what has no match."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from robnd.errors import InputError, suggestion
from robnd.notices import warn
from robnd.problem.arrays import Floats
from robnd.problem.given.names import PlanNames
from robnd.problem.given.rows import InstallRow, PathRow, PlanRows, UnnamedRow, When
from robnd.problem.graph.metrics import given_metrics
from robnd.problem.graph.named_paths import PathNames, parted
from robnd.problem.instance import Instance
from robnd.problem.instance_arrays import Path
from robnd.problem.network import Demand, directions
from robnd.problem.purchasing.price_table import module_types
from robnd.problem.purchasing.purchases import Counts
from robnd.problem.routing.base import GivenPaths


@dataclass(frozen=True)
class GivenPlan:
    """Periods, links and demands are the instance's, from 0."""

    purchases: Counts  # those that are on offer
    not_on_offer: list[tuple[int, InstallRow]]  # each with its period
    added: Floats  # [periods, links] the capacity of both kinds that enters service
    chassis: np.ndarray | None
    paths: GivenPaths
    metrics: np.ndarray | None


def matched(instance: Instance, rows: PlanRows, unnamed: Sequence[UnnamedRow] = ()) -> GivenPlan:
    """Periods after the plan's last keep its last paths. The `unnamed` rows are the instance's."""
    matcher = _Matcher(instance, rows, PlanNames(rows, unnamed))
    found = GivenPlan(*matcher.purchases(), matcher.chassis(), matcher.paths(), matcher.metrics())
    for cause, (example, *others) in matcher.left_out.items():
        more = f" So are {len(others):,} more of that kind." if others else ""
        warn(f"{rows.name}: {cause}, and is left out: {example}{more}")
    return found


def capacity_in_place(instance: Instance, added: Floats) -> Floats:
    """[periods, links] in full, with the capacity `added` [periods, links] that enters service."""
    links = instance.network.links
    existing = [[link.existing_in(period + 1) for link in links] for period in range(len(added))]
    return np.where(instance.terms.is_open.T, added.cumsum(axis=0), 0) + existing


class _Matcher:
    """It calls everything as the plan does."""

    def __init__(self, instance: Instance, rows: PlanRows, plan_names: PlanNames) -> None:
        self._instance = instance
        self._rows = rows
        self._network = instance.network
        self._renamed = plan_names.renamed
        self._periods = instance.scenario.periods
        links = list(map(self._renamed, self._network.links))
        self._link = {link.name: n for n, link in enumerate(links)}
        self._names = PathNames(links)
        self._path = cache(self._links_of)
        self._unknown = set[tuple[str, str]]()
        self.left_out: dict[str, dict[str, None]] = defaultdict(dict)

    def purchases(self) -> tuple[Counts, list[tuple[int, InstallRow]], Floats]:
        counts = np.zeros((self._periods, *self._instance.price_table.size.shape), np.int64)
        others = []
        added = np.zeros(counts.shape[:2])
        for row in (row for row in self._rows.installs if row.number):
            period = self._period(row.when)
            when = row.when.year or f"period {row.when.period}"
            is_from_earlier = (row.when.period or 0) > period + 1  # the plan began before the input
            earliest = (row.terms[0] or 0) if is_from_earlier else 0
            if not earliest <= period < self._periods:
                self._leave_out("a purchase is outside the periods", f"{row.link} for {when}.")
            elif self._knows("link", row.link, self._link):
                link = self._link[row.link]
                added[period, link] += row.number * row.capacity
                if (kind := self._kind(link, period, row)) is None:
                    others.append((period, row._replace(link=self._network.links[link].name)))
                else:
                    counts[period, link, kind] += row.number
        return counts, others, added

    def chassis(self) -> np.ndarray | None:
        if self._rows.chassis is None:
            return None
        nodes = {self._rows.spelling(node.name): n for n, node in enumerate(self._network.nodes)}
        found = np.zeros((self._periods, len(nodes)), np.int64)
        for when, node, number in self._rows.chassis:
            if 0 <= self._period(when) < self._periods and self._knows("site", node, nodes):
                found[self._period(when), nodes[node]] += number
        return found

    def paths(self) -> list[dict[int, dict[int, Path]]]:
        renamed = {demand.name: self._renamed(demand) for demand in self._network.demands}
        active = {renamed[demand.name].name: n for n, demand in enumerate(self._instance.demands)}
        known = {demand.name: demand for demand in renamed.values()}
        found: dict[int, dict[int, dict[int, Path]]] = defaultdict(lambda: defaultdict(dict))
        for row in self._rows.paths:
            if self._knows("demand", row.demand, known) and row.demand in active:
                ranks = found[self._period(row.when)][active[row.demand]]
                if row.rank in ranks:
                    what = f"a backup of rank {row.rank}" if row.rank else "a working path"
                    raise InputError(
                        f"{row.when.place}{row.demand} has {what} then already: remove one."
                    )
                if path := self._path_in(row, known[row.demand]):
                    ranks[row.rank] = path
        last = max(found, default=0)
        return [dict(found[min(period, last)]) for period in range(self._periods)]

    def metrics(self) -> np.ndarray | None:
        """A link that the plan does not know keeps its given metric."""
        if self._rows.metrics is None:
            return None
        found = given_metrics(replace(self._network, metric_fault="")).copy()
        for link, metric in self._rows.metrics.items():
            if self._knows("link", link, self._link):
                found[self._link[link]] = metric
        return found

    def _period(self, when: When) -> int:
        """By the year, where both have years."""
        if when.year and self._network.first_year:
            return when.year - self._network.first_year
        if when.period is None:
            raise InputError(
                f"{when.place}the input has no years, so {when.year} is no period: give its number."
            )
        return when.period - 1

    def _kind(self, link: int, period: int, row: InstallRow) -> int | None:
        """Of the modules with that capacity which can be had then, the most alike."""
        instance = self._instance
        types = module_types(self._network.links[link], instance.catalogues[link])
        costs = instance.price_table.cost[link, :, period]

        def unlikeness(kind: int) -> tuple:
            module = types[kind]
            price = row.number * instance.terms.price[link, kind, period]
            terms = module.lead_time, module.yearly_fee, module.ports
            other_terms = sum(a not in (None, b) for a, b in zip(row.terms, terms, strict=True))
            other_price = row.cost is not None and not math.isclose(price, row.cost)
            is_other_name = row.module not in ("", self._rows.spelling(module.name))
            return is_other_name, other_terms + other_price, costs[kind]

        alike = (n for n, module in enumerate(types) if math.isclose(module.capacity, row.capacity))
        return min((kind for kind in alike if costs[kind] < np.inf), key=unlikeness, default=None)

    def _path_in(self, row: PathRow, demand: Demand) -> Path:
        """None if it takes a link that has gone, or is a stored one that no longer leads there."""
        links = parted(row.links, self._link) if isinstance(row.links, str) else row.links
        try:
            return self._path(demand, row.links, row.sites)
        except InputError as fault:
            gone = [link for link in links if link and link not in self._link]
            if row.when.place and not (gone and (row.sites or len(gone) < len(links))):
                raise InputError(f"{row.when.place}{fault}") from None
            self._leave_out("a path does not suit the network", str(fault))
            return ()

    def _links_of(self, demand: Demand, links: str | tuple[str, ...], sites: str) -> Path:
        names = self._names
        visited = parted(sites, self._names.sites) if sites else []
        if isinstance(links, tuple):
            path = names.of_links(demand, links)
        else:
            path = names.in_cell(demand, links) if links else names.of_sites(demand, visited)
        if visited and names.sites_on(demand, path) not in (visited, visited[::-1]):
            raise InputError(
                f"the links and the sites of {demand.name} are different paths: empty the one "
                "that you have not changed."
            )
        if self._network.link_model == "directed" and any(
            directions(demand.source, map(names.links.__getitem__, path))
        ):
            raise InputError(f"a path of {demand.name} takes a link against its direction.")
        return tuple(map(self._link.__getitem__, path))

    def _knows(self, kind: str, name: str, known: Collection[str]) -> bool:
        if name not in known and (kind, name) not in self._unknown:
            self._unknown.add((kind, name))
            cause = f"a {kind} is not in the input"
            hint = "" if cause in self.left_out else suggestion(name, known)
            self._leave_out(cause, f'"{name}".{hint}')
        return name in known

    def _leave_out(self, cause: str, example: str) -> None:
        self.left_out[cause][example] = None
