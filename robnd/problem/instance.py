"""A network under a scenario, as the frozen arrays that the search and the solvers read."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, pairwise

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints, flags, floats, ints
from robnd.problem.graph.admissible import Admissible
from robnd.problem.graph.arcs import Graph, graph_of, scratch_for
from robnd.problem.graph.metrics import given_metrics
from robnd.problem.graph.own_paths import OwnPaths, sum_along_paths, touching
from robnd.problem.graph.path_search import PathSearch
from robnd.problem.graph.paths import PathIndex, PathPool
from robnd.problem.graph.states import States, listed_states, states_of
from robnd.problem.instance_arrays import InstanceArrays, split_rows
from robnd.problem.network import Demand, Network
from robnd.problem.purchasing.capacity_steps import CapacitySteps, capacity_steps_of
from robnd.problem.purchasing.catalogue import Catalogue
from robnd.problem.purchasing.price_table import PriceTable, can_be_in_place
from robnd.problem.purchasing.prices import Prices
from robnd.problem.purchasing.purchases import Market, Purchases, cheapest_purchases
from robnd.problem.purchasing.shared_limits import SharedLimits
from robnd.problem.purchasing.terms import Terms, most_bought
from robnd.problem.scenario import Scenario
from robnd.problem.uncertainty.bands import Bands
from robnd.problem.uncertainty.fitting import COVERING
from robnd.problem.uncertainty.sorting import Traffic, traffic_of

_NOT_SENT = "arrays", "_by_period", "without_limits"


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """One planning problem. Make it with `robnd.load_instance`; only `arrays` is public."""

    network: Network
    scenario: Scenario
    demands: tuple[Demand, ...]  # those that have volume, in the order of the arrays
    ends: Ints  # [lanes, 2] the numbers of the nodes that each leads from and to
    own_paths: OwnPaths
    traffic: Traffic
    price_table: PriceTable
    prices: Prices
    catalogues: tuple[Catalogue, ...]  # [links]
    bands: Bands
    admissible: Admissible
    graph: Graph
    states: States
    terms: Terms
    limits: SharedLimits | None
    usable: Flags  # [periods, links] whether each can have capacity then
    may_merge_periods: bool  # whether a period may buy for a later one just as well
    is_of_one_period: bool = False  # its graph and its states are those of `in_period`
    measured: Floats | None = None  # [matrices, demands] the traffic that its demands come from

    def __repr__(self) -> str:
        return (
            f"{self.network.name}: {len(self.network.nodes)} nodes, {len(self.network.links)} "
            f"links, {len(self.demands)} demands, {self.scenario.periods} periods"
        )

    def __getstate__(self) -> dict[str, object]:
        """A copy, as another thread may add a cached property while it is pickled."""
        return {key: value for key, value in self.__dict__.copy().items() if key not in _NOT_SENT}

    @cached_property
    def arrays(self) -> InstanceArrays:
        network = self.network
        own_paths = self.own_paths
        table = self.price_table
        links = len(network.links)
        usable = self.scenario.max_utilisation
        paths = split_rows(own_paths.hop_lane % links, own_paths.hop_start)
        unit_price = np.array([link.unit_price for link in network.links])
        path_price = sum_along_paths(own_paths, self.on_lanes(unit_price))
        periods = self.scenario.periods
        bands = len(self.bands.downward)
        deviation = np.broadcast_to(self.bands.deviation, (periods, len(self.demands), bands))
        return InstanceArrays(
            nodes=tuple(node.name for node in network.nodes),
            links=tuple(link.name for link in network.links),
            demands=tuple(demand.name for demand in self.demands),
            link_model=network.link_model,
            is_free=self.is_free,
            link_ends=self.ends[:links].copy(),
            demand_ends=self.admissible.ends.copy(),
            volume=self.traffic.volume.copy(),
            candidates=tuple(paths[a:b] for a, b in pairwise(own_paths.path_start.tolist())),
            existing=table.existing.T / usable,
            module_capacity=table.size / usable,
            module_cost=table.cost.transpose(2, 0, 1).copy(),
            unit_price=unit_price,
            failures=split_rows(self.states.down_link, self.states.down_start[1:]),
            metrics=given_metrics(replace(network, metric_fault="")),
            candidate_price=own_paths.by_demand(path_price, np.inf),
            band_deviation=deviation.copy(),
            band_size=np.broadcast_to(self.bands.size, (periods, links, bands)).copy(),
        )

    def on_lanes(self, per_link: np.ndarray) -> np.ndarray:
        return np.concatenate([per_link] * (len(self.ends) // len(per_link)))

    def busier_lane(self, per_lane: np.ndarray) -> np.ndarray:
        """[…, links] from […, lanes]."""
        links = len(self.catalogues)
        if len(self.ends) == links:
            return per_lane
        return np.maximum(per_lane[..., :links], per_lane[..., links:])

    @cached_property
    def is_proportional(self) -> bool:
        return self.bands.is_proportional

    @cached_property
    def grows_evenly(self) -> bool:
        """Whether every period is the busiest one scaled."""
        volume = self.traffic.volume
        total = volume.sum(axis=1)
        scaled = np.outer(total / total.max(), volume[total.argmax()])
        return self.bands.is_steady and np.allclose(volume, scaled, rtol=1e-12, atol=0)

    def existing(self, period: int) -> Floats:
        """[links] the load that each may carry without a purchase."""
        return self.price_table.existing[:, period]

    @cached_property
    def most_capacity(self) -> Floats:
        """[periods, links] the most load that each can be made to carry."""
        return floats(
            (self.price_table.existing + most_bought(self.terms, self.price_table.size)).T
        )

    @cached_property
    def is_regular(self) -> bool:
        """Whether any module can be had in any period, and all prices follow one factor."""
        return not self.terms.is_irregular.any()

    @cached_property
    def has_dates(self) -> bool:
        """Whether free routing must keep to other links in some period."""
        differs = self.usable != [link.is_usable for link in self.network.links]
        return self.is_free and not self.is_of_one_period and bool(differs.any())

    def has_ended(self, period: int) -> Flags:
        """[lanes] whether the link's last period is over."""
        return self.on_lanes(period > self.price_table.last_open)

    def in_period(self, period: int) -> "Instance":
        """With the graph and the states of that period.

        A demand without volume then has no backups, and one whose path of today has a link that
        has ended is no longer bound to that path.
        """
        if not self.has_dates:
            return self
        is_live = self.traffic.volume[period] > 0
        current = self.admissible.current
        current = ints(
            np.where(touching(self.own_paths, self.has_ended(period))[current], -1, current)
        )
        key = self.usable[period].tobytes(), is_live.tobytes(), current.tobytes()
        if key not in self._by_period:
            graph = graph_of(self.network, self.usable[period])
            listed = listed_states(self.network, self.scenario.failures)
            protected = flags(self.states.protected & is_live)
            self._by_period[key] = replace(
                self,
                graph=graph,
                states=states_of(listed, self.scenario, graph, self.admissible.ends, protected),
                admissible=replace(self.admissible, current=current),
                is_of_one_period=True,
            )
        return self._by_period[key]

    def with_failures(self, failures: str) -> "Instance":
        """With that value of the scenario's key."""
        if failures == self.scenario.failures:
            return self
        scenario = self.scenario.model_copy(update={"failures": failures})
        listed = listed_states(self.network, failures)
        ends = self.admissible.ends
        states = states_of(listed, scenario, self.graph, ends, self.states.protected)
        return replace(self, scenario=scenario, states=states)

    @cached_property
    def _by_period(self) -> dict[tuple, "Instance"]:
        return {}

    @cached_property
    def without_limits(self) -> "Instance":
        return replace(self, limits=None) if self.limits else self

    @cached_property
    def unit_costs(self) -> Floats:
        """[lanes] the least price of carrying one unit: above 0, and endless where none fits."""
        price = np.array([link.unit_price for link in self.network.links])
        price = self.on_lanes(np.maximum(price, 1e-9 * (price.max() or 1)))
        is_usable = np.isin(self.graph.lane_link, self.graph.lane_link[self.graph.lane])
        return floats(np.where(is_usable, price, np.inf))

    def catalogues_in(self, period: int) -> tuple[Catalogue, ...]:
        """[links] of the types that can be in place then."""
        return self._offers_in(period)[0]

    def capacity_steps(self, period: int) -> CapacitySteps:
        return self._offers_in(period)[1]

    def _offers_in(self, period: int) -> tuple[tuple[Catalogue, ...], CapacitySteps]:
        existing = self.existing(period)
        room = self.terms.room[:, period]
        if (key := existing.tobytes() if self.is_regular else period) not in self._offers:
            catalogues = list(self.catalogues)
            can_be_had = can_be_in_place(self.price_table, period)
            for link in np.flatnonzero(self.terms.is_irregular):
                kept = tuple(compress(catalogues[link].modules, can_be_had[link]))
                if kept != catalogues[link].modules:
                    catalogues[link] = catalogues[link].only(kept)
            steps = capacity_steps_of(self.prices, catalogues, existing, room)
            self._offers[key] = tuple(catalogues), steps
        return self._offers[key]

    @cached_property
    def _offers(self) -> dict[object, tuple[tuple[Catalogue, ...], CapacitySteps]]:
        return {}

    @cached_property
    def market(self) -> Market:
        mixed = self.prices.mixed if len(self.prices.mixed) else None
        return Market(self.price_table, mixed, None if self.is_regular else self.terms)

    def cheapest_purchases(self, needs: Floats) -> Purchases:
        """Each link's, whatever the budget and the ports."""
        return cheapest_purchases(self.market, needs)

    @cached_property
    def fees(self) -> Floats:
        """[paths] the routing cost of one unit."""
        return sum_along_paths(self.own_paths, self.on_lanes(self.prices.routing))

    def path_fees(self, period: int) -> Floats:
        """[paths] the routing cost of each, for its demand's volume."""
        volume = self.traffic.volume[period, self.own_paths.path_demand]
        return self.prices.factor[period] * self.fees * volume

    @cached_property
    def has_fees(self) -> bool:
        return bool(self.prices.routing.any())

    @property
    def is_free(self) -> bool:
        """Whether traffic may leave the candidate paths."""
        return self.scenario.routing != "candidates"

    @property
    def follows_igp(self) -> bool:
        return self.scenario.routing == "igp"

    @property
    def has_fixed_metrics(self) -> bool:
        """Then the purchases are all that is left to choose."""
        return self.follows_igp and not self.scenario.tune_metrics

    @property
    def must_cover(self) -> bool:
        """Whether each link's worst case must reach the load of every measured matrix."""
        uncertainty = self.scenario.uncertainty
        is_fitted = self.measured is not None and uncertainty.name == "fitted"
        return is_fitted and uncertainty.protection >= COVERING

    @property
    def has_failures(self) -> bool:
        return self.scenario.failures != "none"

    @property
    def shares_backups(self) -> bool:
        return self.has_failures and self.scenario.backup == "shared"

    @cached_property
    def failure_weight(self) -> float:
        """What a load in a failure needs of the capacity, against the same load without one."""
        return float(self.states.weight[-1])

    def load_weight(self, state: int) -> float:
        """The same for a state. Dedicated backups carry in state 0 what they do in all others."""
        weight = self.states.weight
        return float(weight[state] if self.shares_backups or state else weight.max())

    @cached_property
    def keeps_to_candidates(self) -> bool:
        """Then no link has more demands than candidates, and the sizes of the bands are fixed."""
        return not self.is_free and bool(self.admissible.is_candidate.all())

    @property
    def needs_rerouting(self) -> bool:
        """Whether the search must find paths, or weigh a change of path, beside choosing one."""
        return not self.keeps_to_candidates or self.scenario.reroute_cost > 0

    @property
    def reroute_price(self) -> float:
        """The search charges its penalty for a forbidden one, even at the lowest prices."""
        return min(self.scenario.reroute_cost, self.prices.penalty / self.prices.factor.min())

    @cached_property
    def candidate_uses(self) -> Flags:
        """[uses] whether a candidate of the demand takes the link, in either direction."""
        return flags(
            np.isin(*demand_link_pairs(self.own_paths, self.admissible, len(self.catalogues)))
        )

    @cached_property
    def _path_index(self) -> PathIndex:
        return PathIndex.of(self.own_paths.paths.fingerprints())

    def path_pool(self) -> PathPool:
        return PathPool(self.own_paths.paths, self._path_index)

    def path_search(self) -> PathSearch:
        """With new room to work in."""
        return PathSearch(
            graph=self.graph,
            states=self.states,
            admissible=self.admissible,
            own_paths=self.own_paths.paths,
            own_start=self.own_paths.path_start,
            scratch=scratch_for(self.graph),
        )


def with_bands(instance: Instance, bands: Bands) -> Instance:
    """Their deviations may be no higher than before."""
    traffic = traffic_with(instance.own_paths, instance.traffic.volume, bands, len(instance.ends))
    return replace(instance, bands=bands, traffic=traffic)


def traffic_with(own_paths: OwnPaths, volume: Floats, bands: Bands, lanes: int) -> Traffic:
    count = len(bands.downward) if bands.is_proportional else 0
    sizes = np.tile(bands.size[0, :, :count], (lanes // len(bands.candidates), 1))
    return traffic_of(own_paths, volume, bands.deviation[0, 0, :count].tolist(), ints(sizes))


def demand_link_pairs(own_paths: OwnPaths, admissible: Admissible, links: int) -> tuple:
    """A number for the demand and the link of each use, and those numbers of the candidates."""
    pairs = own_paths.use_demand.astype(np.int64) * links + own_paths.use_lane % links
    on_candidates = np.repeat(admissible.is_candidate, np.diff(own_paths.hop_start))
    return pairs, np.unique(pairs[own_paths.hop_use[on_candidates]])
