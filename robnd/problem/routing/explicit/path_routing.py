"""A working path and its backups, for each demand in each period."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from robnd.errors import InputError
from robnd.notices import note
from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.graph.own_paths import touching
from robnd.problem.graph.paths import NO_PATHS, PathPool, Paths, with_ranks
from robnd.problem.instance import Instance
from robnd.problem.loads import candidate_paths
from robnd.problem.loads.evaluation import LaneLoads, in_all_periods, lane_loads
from robnd.problem.loads.shares import Shares
from robnd.problem.network import Network
from robnd.problem.routing.base import GivenPaths, Routing
from robnd.problem.routing.explicit.by_links import (
    are_candidates,
    numbered_paths,
    paths_by_links,
    with_given_paths,
)
from robnd.problem.routing.explicit.cheapest_paths import cheapest_path_ids
from robnd.problem.routing.explicit.path_shares import loading_shares, once_for_alike, path_shares
from robnd.problem.scenario import Scenario
from robnd.problem.violation import Violation


@dataclass(frozen=True, eq=False)
class PathRouting(Routing):
    """Paths are numbered through the instance's own, and then through `found`."""

    ids: Ints  # [periods, demands, ranks] the working path and then the backups, or −1
    found: Paths = NO_PATHS  # those that the instance does not have

    keeps_demands_whole = True
    has_reroutes = True
    has_compact_model = True
    reconverges = False

    @classmethod
    def on_candidates(cls, working: np.ndarray) -> Self:
        """From the numbers [periods, demands] of the instance's own paths."""
        return cls(ints(working)[..., None])

    @classmethod
    def from_pool(cls, instance: Instance, pool: PathPool, ids: np.ndarray) -> Self:
        """It keeps no more paths and ranks than `ids`, which has the numbers of `pool`."""
        ranks = max(2, (ids >= 0).sum(axis=2).max()) if instance.has_failures else 1
        found, ids = pool.release(with_ranks(ids, ranks))
        return cls(ints(ids), found)

    @classmethod
    def without_search(cls, instance: Instance) -> Self:
        """Cheapest paths, or cheapest pairs of paths."""
        pool = instance.path_pool()
        return cls.from_pool(instance, pool, cheapest_path_ids(instance, pool))

    @classmethod
    def from_given(cls, instance: Instance, paths: GivenPaths, metrics: np.ndarray | None) -> Self:
        """A demand that has no path, or one that it may not take, gets today's or the cheapest."""
        cheapest, _ = cls.without_search(instance).as_public(instance)
        working, backups, left_out = with_given_paths(instance, cheapest, paths)
        found, barred = cls.from_public(instance, working, backups)
        for _, period, demand, _ in barred:
            working[period][demand] = cheapest[period][demand]
            backups[period][demand] = ()
            left_out.add(demand)
        if left_out:
            note(
                f"The plan has no path that is allowed for {len(left_out):,} of "
                f"{len(instance.demands):,} demands, which start on their cheapest."
            )
        return cls.from_public(instance, working, backups)[0] if barred else found

    @classmethod
    def from_public(
        cls, instance: Instance, routing: Any, backups: Any
    ) -> tuple[Self, list[Violation]]:
        if not instance.has_failures and are_candidates(instance, routing):
            return cls.on_candidates(routing + instance.own_paths.path_start[:-1]), []
        pool = instance.path_pool()
        ids, barred = numbered_paths(instance, pool, routing, backups)
        return cls.from_pool(instance, pool, ids), barred

    def as_public(self, instance: Instance) -> tuple[tuple, tuple]:
        return paths_by_links(instance, self.paths(instance), self.ids)

    @staticmethod
    def refuse(network: Network, scenario: Scenario) -> None:
        for link in network.links:
            if link.has_dates and scenario.routing == "candidates":
                raise InputError(
                    f"routing=candidates does not take the date of link {link.name}: set "
                    "routing=free."
                )

    @property
    def working(self) -> Ints:
        """[periods, demands]."""
        return self.ids[..., 0]

    def paths(self, instance: Instance) -> Paths:
        return instance.own_paths.paths.joined(self.found)

    def ids_in(self, pool: PathPool) -> Ints:
        """As numbers of `pool`, which gets the paths that it lacks."""
        return pool.adopt(self.found, self.ids)

    def shares(self, instance: Instance, period: int) -> Shares:
        return path_shares(instance, self.paths(instance), self.ids[period])

    def shares_by_period(self, instance: Instance) -> list[Shares]:
        return once_for_alike(path_shares, instance, self.paths(instance), self.ids)

    def loads(self, instance: Instance) -> list[LaneLoads]:
        by_period = once_for_alike(loading_shares, instance, self.paths(instance), self.ids)
        return in_all_periods(instance, by_period, lane_loads)

    def needs_and_fees(self, instance: Instance) -> tuple[Floats, list[float]]:
        """On the candidate paths, a shortcut gives the same figures in a fraction of the time."""
        if not instance.keeps_to_candidates or len(self.found.path_demand):
            return super().needs_and_fees(instance)
        fees = [0.0] * len(self.ids)
        if instance.has_fees:
            fees = [instance.path_fees(t)[paths].sum() for t, paths in enumerate(self.working)]
        return candidate_paths.loads(instance, self.working), fees

    def choices(self, instance: Instance) -> np.ndarray:
        start = instance.own_paths.path_start
        return np.where(self.working < start[-1], self.working - start[:-1], -1)

    def reroutes(self, instance: Instance) -> np.ndarray:
        before = self._before(instance)
        return (self.working != before) & (before >= 0)

    def paid_reroutes(self, instance: Instance) -> np.ndarray:
        """A reroute off a link that has ended is free."""
        found = self.reroutes(instance)
        if instance.has_dates:
            paths = self.paths(instance)
            for period, before in enumerate(self._before(instance)):
                found[period] &= ~touching(paths, instance.has_ended(period))[before]
        return found

    def violations(self, instance: Instance) -> tuple[Violation, ...]:
        found: list[Violation] = []
        if instance.is_free and not instance.usable.all():
            places = np.argwhere(self._is_on_closed_link(instance)).tolist()
            found += [Violation("path", period, demand, 1.0) for period, demand in places]
        if instance.scenario.reroute_cost == np.inf:
            places = np.argwhere(self.paid_reroutes(instance)).tolist()
            found += [Violation("reroute", period, demand, 1.0) for period, demand in places]
        return tuple(found)

    def _before(self, instance: Instance) -> Ints:
        """[periods, demands] the working paths of the period before, or today's, or −1."""
        return np.vstack([instance.admissible.current, self.working[:-1]])

    def _is_on_closed_link(self, instance: Instance) -> np.ndarray:
        """Such a link need not overflow, as a downward band can take a demand's whole load."""
        paths = self.paths(instance)
        is_closed = np.array([touching(paths, instance.on_lanes(~row)) for row in instance.usable])
        return np.take_along_axis(is_closed, self.working, 1) & (instance.traffic.volume > 0)
