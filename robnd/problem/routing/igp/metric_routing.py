"""A metric for each link, from which the IGP finds every demand's paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from robnd.errors import InputError
from robnd.problem.arrays import Ints, ints
from robnd.problem.graph.metrics import (
    given_metrics,
    has_arrived,
    link_metrics,
    refuse_explicit_rules,
)
from robnd.problem.graph.states import NO_FAILURE
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import LaneLoads, in_all_periods, lane_loads
from robnd.problem.loads.shares import Shares
from robnd.problem.network import HIGHEST_METRIC, Network
from robnd.problem.routing.base import GivenPaths, Routing
from robnd.problem.routing.igp.igp_shares import igp_shares, shares_between
from robnd.problem.scenario import Scenario
from robnd.problem.violation import Violation


@dataclass(frozen=True, eq=False)
class MetricRouting(Routing):
    metrics: Ints  # [links] 0 for one that takes no part

    keeps_demands_whole = False
    has_reroutes = False
    has_compact_model = False
    reconverges = True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MetricRouting) and np.array_equal(self.metrics, other.metrics)

    def __hash__(self) -> int:
        return hash(tuple(self.metrics.tolist()))

    @classmethod
    def without_search(cls, instance: Instance) -> Self:
        """The given metrics. If they may be tuned, more links take part as demands need them."""
        given = cls(given_metrics(instance.network))
        if not (instance.scenario.tune_metrics and given.violations(instance)):
            return given
        links = instance.network.links
        found = cls(ints(np.maximum(link_metrics(links), 1) * instance.usable.any(axis=0)))
        added = np.flatnonzero(found.metrics > given.metrics).tolist()
        for link in sorted(added, key=lambda link: -links[link].setup_cost):
            fewer = cls(ints(np.where(np.arange(len(links)) == link, 0, found.metrics)))
            if not fewer.violations(instance):
                found = fewer
        return found

    @classmethod
    def from_given(cls, instance: Instance, paths: GivenPaths, metrics: np.ndarray | None) -> Self:
        stated = instance.arrays.metrics if metrics is None else metrics
        return cls(ints(stated * instance.usable.any(axis=0)))

    @classmethod
    def from_public(
        cls, instance: Instance, routing: Any, backups: Any
    ) -> tuple[Self, list[Violation]]:
        metrics = np.asarray(routing)
        links = len(instance.catalogues)
        is_sound = metrics.shape == (links,) and metrics.dtype.kind in "iuf"
        if not (is_sound and np.array_equal(metrics, np.rint(metrics).clip(0, HIGHEST_METRIC))):
            raise InputError(
                f"With routing=igp, the routing is {links} metrics, one for each link: a whole "
                f"number up to {HIGHEST_METRIC:,}, or 0 for a link that takes no part."
            )
        return cls.from_given(instance, [], metrics), []

    def as_public(self, instance: Instance) -> tuple[tuple, tuple]:
        return tuple(self.metrics.tolist()), ()

    @staticmethod
    def is_chosen(scenario: Scenario) -> bool:
        return scenario.tune_metrics

    @staticmethod
    def own_input(instance: Instance) -> list[np.ndarray]:
        return [instance.arrays.metrics]

    @staticmethod
    def with_plans_metrics(instance: Instance, metrics: Sequence[int | None]) -> Instance:
        """They take the place of the input's, unless they are to be tuned."""
        if instance.scenario.tune_metrics:
            return instance
        stated = zip(instance.network.links, metrics, strict=True)
        links = tuple(replace(link, metric=metric) for link, metric in stated)
        return replace(instance, network=replace(instance.network, links=links))

    @staticmethod
    def refuse(network: Network, scenario: Scenario) -> None:
        refuse_explicit_rules(network, scenario)

    @staticmethod
    def open_links(network: Network, periods: int) -> np.ndarray:
        return has_arrived(network, periods)

    def shares_by_period(self, instance: Instance) -> list[Shares]:
        return _shares_by_period(instance, self)

    def shares_between(self, instance: Instance, period: int, ends: Ints) -> Shares:
        return shares_between(instance, self.metrics * instance.usable[period], ends)

    def loads(self, instance: Instance) -> list[LaneLoads]:
        return _loads(instance, self)

    def violations(self, instance: Instance) -> tuple[Violation, ...]:
        """Given metrics may lose a demand in a failure. Tuned ones only if any others would."""
        found = []
        for period, shares in enumerate(self.shares_by_period(instance)):
            is_lost = shares.is_lost & (instance.traffic.volume[period, shares.demand] > 0)
            for demand in shares.demand[is_lost & (shares.state == NO_FAILURE)].tolist():
                found.append(Violation("path", period, demand, 1.0))
            if instance.scenario.tune_metrics and is_lost.any():
                anyway = np.diff(instance.in_period(period).states.lost_start)
                losses = np.bincount(shares.demand[is_lost], minlength=len(anyway))
                for demand in np.flatnonzero(losses > anyway).tolist():
                    found.append(Violation("backup", period, demand, 1.0))
        return tuple(found)


# Shares can take far more room than a routing, so only those of the last few are kept.
@lru_cache(maxsize=3)
def _shares_by_period(instance: Instance, routing: MetricRouting) -> list[Shares]:
    usable = {links.tobytes(): links for links in instance.usable}
    found = {key: igp_shares(instance, routing.metrics * links) for key, links in usable.items()}
    return [found[links.tobytes()] for links in instance.usable]


@lru_cache(maxsize=3)
def _loads(instance: Instance, routing: MetricRouting) -> list[LaneLoads]:
    return in_all_periods(instance, routing.shares_by_period(instance), lane_loads)
