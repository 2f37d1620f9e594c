"""A network under a scenario, as the frozen arrays that the search and the solvers read."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robnd.errors import InputError, NoPlanError
from robnd.problem.arrays import Flags, Floats, Ints, flags, floats, ints
from robnd.problem.instance_arrays import InstanceArrays, arrays_of
from robnd.problem.limits import refuse_extremes, refuse_tiny_modules
from robnd.problem.network import Demand, Link, Module, Network
from robnd.problem.purchasing.capacity_steps import CapacitySteps, capacity_steps_of
from robnd.problem.purchasing.catalogue import MOST_MIXES, Catalogue, catalogue_of
from robnd.problem.purchasing.price_table import PriceTable, price_table
from robnd.problem.purchasing.prices import Prices, prices_of
from robnd.problem.purchasing.purchases import Purchases, cheapest_purchases
from robnd.problem.routing.admissible import Admissible, admissible_paths
from robnd.problem.routing.failures import Failures, failures_of, listed_failures
from robnd.problem.routing.graph import Graph, graph_of
from robnd.problem.routing.paths import PathIndex, PathPool
from robnd.problem.routing.routes import Routes, sum_along_paths
from robnd.problem.routing.shortest import distances
from robnd.problem.scenario import Scenario
from robnd.problem.uncertainty.bands import Bands, bands_of
from robnd.problem.uncertainty.fitting import COVERING
from robnd.problem.uncertainty.sorting import Traffic, traffic_of


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """One planning problem. Make it with `robnd.load_instance`; only `arrays` is public."""

    network: Network
    scenario: Scenario
    demands: tuple[Demand, ...]  # those that have volume, in the order of the arrays
    ends: Ints  # [lanes, 2] the numbers of the nodes that each leads from and to
    routes: Routes
    traffic: Traffic
    price_table: PriceTable
    prices: Prices
    catalogues: tuple[Catalogue, ...]  # [links]
    bands: Bands
    admissible: Admissible
    graph: Graph
    failures: Failures
    measured: Floats | None = None  # [matrices, demands] the traffic that its demands come from

    def __repr__(self) -> str:
        return (
            f"{self.network.name}: {len(self.network.nodes)} nodes, {len(self.network.links)} "
            f"links, {len(self.demands)} demands, {self.scenario.periods} periods"
        )

    def __getstate__(self) -> dict[str, object]:
        """A copy, as another thread may add a cached property while it is pickled."""
        return {key: value for key, value in self.__dict__.copy().items() if key != "arrays"}

    @cached_property
    def arrays(self) -> InstanceArrays:
        return arrays_of(self)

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

    def capacity_steps(self, period: int) -> CapacitySteps:
        existing = self.existing(period)
        if (key := existing.tobytes()) not in self._capacity_steps:
            self._capacity_steps[key] = capacity_steps_of(self.prices, self.catalogues, existing)
        return self._capacity_steps[key]

    @cached_property
    def _capacity_steps(self) -> dict[bytes, CapacitySteps]:
        return {}

    def cheapest_purchases(self, needs: Floats) -> Purchases:
        return cheapest_purchases(self.price_table, self.prices.mixed, needs)

    @cached_property
    def fees(self) -> Floats:
        """[paths] the routing cost of one unit."""
        return sum_along_paths(self.routes, self.on_lanes(self.prices.routing))

    @cached_property
    def has_fees(self) -> bool:
        return bool(self.prices.routing.any())

    @property
    def is_free(self) -> bool:
        return self.scenario.routing == "free"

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
        scenario = self.scenario
        return scenario.max_utilisation / scenario.failure_utilisation if self.has_failures else 1.0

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
            np.isin(*_demand_link_pairs(self.routes, self.admissible, len(self.catalogues)))
        )

    @cached_property
    def _path_index(self) -> PathIndex:
        return PathIndex.of(self.routes.paths.fingerprints())

    def path_pool(self) -> PathPool:
        return PathPool(self.routes.paths, self._path_index)

    def catalogue_for(self, modules: tuple[Module, ...]) -> Catalogue:
        return catalogue_of(modules, self.scenario.max_utilisation, self.prices.most.max())


def build_instance(network: Network, scenario: Scenario) -> Instance:
    refuse_extremes(network, scenario)
    volume = np.array([_forecast(demand, scenario) for demand in network.demands]).T
    if not volume.any() or not network.links:
        missing = "link" if volume.any() else "demand with a volume (and no uncertainty.traffic)"
        mend = "add one" if volume.any() or network.demands else "add a table of demands"
        raise InputError(f"{network.name} has no {missing}, so there is nothing to plan: {mend}.")
    refuse_tiny_modules(network, volume.sum(axis=1).max())
    active = np.flatnonzero(volume.any(axis=0))
    demands, ends = tuple(network.demands[demand] for demand in active), _lane_ends(network)
    routes, admissible = admissible_paths(network, demands, scenario, len(ends))
    graph, links = graph_of(network), len(network.links)
    if scenario.routing == "free":
        _refuse_cut_off(demands, admissible, graph)

    _, pairs = _demand_link_pairs(routes, admissible, links)
    rules = scenario.uncertainty.rules() if network.bands is None else network.bands
    candidates = ints(np.bincount(pairs % links, minlength=links))
    bands, volume = (
        bands_of(rules, network, active, candidates, scenario.periods),
        volume[:, active],
    )
    traffic = traffic_with(routes, volume, bands, len(ends))

    most = _highest_loads(routes, volume, bands, scenario, len(ends)).reshape(-1, links).max(axis=0)
    catalogues = tuple(_catalogue(link, scenario, most.max()) for link in network.links)
    factor = floats(scenario.price_factor ** np.arange(scenario.periods))
    reroutes = len(demands) * scenario.reroute_cost if scenario.reroute_cost < np.inf else 0.0
    table = price_table(network.links, catalogues, scenario.max_utilisation, factor)
    prices = prices_of(network.links, catalogues, table.existing[:, 0], most, factor, reroutes)
    listed, protected = listed_failures(network, scenario.failures), [d.protected for d in demands]
    failures = failures_of(listed, graph, admissible.ends, flags(protected))
    return Instance(
        network, scenario, demands, ends, routes, traffic, table, prices, catalogues, bands,
        admissible, graph, failures,
    )  # fmt: skip


def _demand_link_pairs(routes: Routes, admissible: Admissible, links: int) -> tuple:
    """A number for the demand and the link of each use, and those numbers of the candidates."""
    pairs = routes.use_demand.astype(np.int64) * links + routes.use_lane % links
    on_candidates = np.repeat(admissible.is_candidate, np.diff(routes.hop_start))
    return pairs, np.unique(pairs[routes.hop_use[on_candidates]])


def _highest_loads(
    routes: Routes, volume: Floats, bands: Bands, scenario: Scenario, lanes: int
) -> Floats:
    """[lanes] that no plan exceeds."""
    peak = (volume * (1 + bands.deviation.max(axis=2, initial=0))).max(axis=0)
    if scenario.routing == "candidates":
        return floats(np.bincount(routes.use_lane, peak[routes.use_demand], lanes))
    return np.full(
        lanes, peak.sum() * max(1, scenario.max_utilisation / scenario.failure_utilisation)
    )


def _refuse_cut_off(demands: tuple[Demand, ...], admissible: Admissible, graph: Graph) -> None:
    """Its candidates may take links that can carry nothing."""
    if len(np.unique(graph.lane)) < len(graph.lane_link):
        source, target = admissible.ends.T
        for cut_off in np.flatnonzero(np.isinf(distances(graph, graph.delay)[target, source]))[:1]:
            demand = demands[cut_off]
            raise NoPlanError(
                f"No plan exists: every path of demand {demand.name} takes a link that has neither "
                "capacity nor modules. Offer modules there, or remove the demand."
            )


def with_bands(instance: Instance, bands: Bands) -> Instance:
    """Their deviations may be no higher than before."""
    traffic = traffic_with(instance.routes, instance.traffic.volume, bands, len(instance.ends))
    return replace(instance, bands=bands, traffic=traffic)


def traffic_with(routes: Routes, volume: Floats, bands: Bands, lanes: int) -> Traffic:
    count = len(bands.downward) if bands.is_proportional else 0
    sizes = np.tile(bands.size[0, :, :count], (lanes // len(bands.candidates), 1))
    return traffic_of(routes, volume, bands.deviation[0, 0, :count].tolist(), ints(sizes))


def _forecast(demand: Demand, scenario: Scenario) -> Floats:
    if demand.later_volumes is None:
        growth = scenario.growth if demand.growth is None else demand.growth
        return demand.volume * growth ** np.arange(scenario.periods)
    if (given := 1 + len(demand.later_volumes)) < scenario.periods:
        raise InputError(
            f"{demand.place}Demand {demand.name} has volumes for {given} of {scenario.periods} "
            f"periods: add the others, or set periods={given}."
        )
    return np.array([demand.volume, *demand.later_volumes][: scenario.periods])


def _lane_ends(network: Network) -> Ints:
    number = {node.name: n for n, node in enumerate(network.nodes)}
    ends = [(number[link.source], number[link.target]) for link in network.links]
    return ints(ends + [(b, a) for a, b in ends if network.link_model == "bidirected"])


def _catalogue(link: Link, scenario: Scenario, most: float) -> Catalogue:
    catalogue = catalogue_of(link.modules, scenario.max_utilisation, most)
    if len(catalogue.mixes) > MOST_MIXES:
        raise InputError(
            f"The modules of link {link.name} combine in over {MOST_MIXES} useful ways: "
            "remove its smallest module type, or round the capacities."
        )
    return catalogue
