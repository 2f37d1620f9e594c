"""One period's traffic, as the bounds over all paths see it."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.distances import (
    BandScenario,
    DistanceQuery,
    Distances,
    DistanceSearch,
    find_distances,
)
from robnd.problem.arrays import Flags, Floats, flags, floats, ints, starts
from robnd.problem.graph.states import NO_FAILURE, States, listed_states, states_of
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import stages
from robnd.problem.purchasing.prices import factor_weights
from robnd.problem.uncertainty.assignment import Assignment, worst_deviations

_TINY = 1e-11  # of the longest lane: added to each, as pairs need lengths above 0
_SCENARIO_WORK = 3 * 10**7  # demands × lanes × rounds, in the search for a bad scenario


class StageTraffic:
    def __init__(
        self, instance: Instance, period: int, scenario: BandScenario | None = None
    ) -> None:
        self.instance = instance = instance.in_period(period)
        self.period = period
        self.volume = floats(instance.traffic.volume[period])
        count = len(instance.demands)
        self.in_pairs = instance.has_failures and not instance.shares_backups
        self.fee = floats(
            instance.on_lanes(instance.prices.routing) * instance.prices.factor[period]
        )
        self.reroute_fee = reroute_fee(instance, period)
        self.has_fees = instance.has_fees or 0 < self.reroute_fee < np.inf
        self.groups = min(count, 75 if instance.shares_backups else 600)  # the LP's rows
        self._by_source = ints(np.argsort(instance.admissible.ends[:, 0], kind="stable"))
        self.group = ints(np.argsort(self._by_source) * self.groups // count)
        if instance.is_of_one_period:  # a demand without volume may have no way then
            self._by_source = ints(self._by_source[self.volume[self._by_source] > 0])
        self._nominal = BandScenario(starts(np.zeros(count)), ints([]), floats([]))
        self._given_scenario = scenario
        self._search = instance.path_search()

    @cached_property
    def _scenario(self) -> BandScenario:
        return self._given_scenario or _bad_scenario(self.instance, self.period)

    @property
    def is_surely_loading(self) -> Flags:
        """[demands] those that need capacity wherever they go, even in their lowest band."""
        lowest = self.instance.bands.deviation_in(self.period).min(axis=1, initial=0)
        return self.volume * (1 + lowest) > 0

    def distances(
        self,
        length: Floats,
        state: int = NO_FAILURE,
        *,
        fees: bool = False,
        nominal: bool = False,
        traced: bool = False,
    ) -> Distances:
        """Those of a `search`. `distance` is never too high."""
        search = self.distance_search(length, state, fees=fees, nominal=nominal, traced=traced)
        find_distances(search)
        distance = np.maximum(search.found.distance - search.most_distance_error, 0)
        return replace(search.found, distance=distance)

    def distance_search(
        self,
        length: Floats,
        state: int = NO_FAILURE,
        *,
        fees: bool = False,
        nominal: bool = False,
        surcharge: Floats | None = None,
        traced: bool = False,
    ) -> DistanceSearch:
        """Without a failure, dedicated backups travel too."""
        instance = self.instance
        lanes = len(length)
        nodes = len(self.instance.network.nodes)
        surcharge = np.zeros((0, lanes)) if surcharge is None else surcharge
        fee = self.fee if fees else np.zeros(lanes)
        scenario = self._nominal if nominal else self._scenario
        tiny = _TINY * ((length + fee).max() + surcharge.max(initial=0) or 1)
        in_pairs = self.in_pairs and state == NO_FAILURE
        search = self._search
        if in_pairs:
            search = replace(search, states=_without_groups(instance))
        query = DistanceQuery(
            search,
            self._by_source,
            self.group,
            self.volume,
            scenario,
            floats(length + tiny),
            floats(fee),
            surcharge,
            state,
            in_pairs,
            self.reroute_fee if fees or self.reroute_fee == np.inf else 0.0,
        )
        zeros = np.zeros(len(self.volume)), np.zeros((self.groups, lanes)), np.zeros(self.groups)
        found = Distances(*zeros, np.zeros((len(self.volume) if traced else 0, lanes), bool))
        work = np.empty((2, nodes), np.int32), np.zeros(2, np.int32)
        excess = 2 * nodes * tiny * scenario.volume_factor.max(initial=1)
        return DistanceSearch(query, np.empty((3, lanes)), *work, found, float(excess))

    def least_length_times_capacity(self, length: Floats, state: int = NO_FAILURE) -> float:
        """What no plan has less of in Σ length · capacity, over the lanes that are up."""
        bands = self.instance.bands
        least = 0.0
        if len(bands.downward):
            least = float(self.volume @ self.distances(length, state).distance)
        if not bands.downward.any():
            distance = self.distances(length, state, nominal=True).distance
            least = max(least, float(self.volume @ distance) + self._least_rise(length, distance))
        return least * self.instance.load_weight(state)

    def scenario_loads(self, demand: np.ndarray, lane: np.ndarray) -> Floats:
        """What each of these demands needs of that lane in the scenario, without a failure."""
        scenario = self._scenario
        entries = scenario.volume_factor - 1, scenario.lane, scenario.demand_start
        rise = sparse.csr_array(entries, (len(self.volume), len(self.fee)))
        return (
            self.volume[demand] * (1 + rise[demand, lane]) * self.instance.load_weight(NO_FAILURE)
        )

    def _least_rise(self, length: Floats, distance: Floats) -> float:
        """Under proportional bands: either each band's share of every load rises, or the largest
        demands that meet a lane with a length do, as many as the smallest band there holds.
        """
        instance = self.instance
        bands = self.instance.bands
        if not (instance.is_proportional and len(bands.downward) and length.any()):
            return 0.0
        deviation = bands.deviation[0, 0]
        links = np.flatnonzero(length) % len(instance.catalogues)
        shares = np.diff(np.minimum(np.cumsum(bands.share[0, links].min(axis=0)), 1), prepend=0)
        largest = -np.sort(-self.volume[distance > 0])
        rises = np.repeat(
            deviation,
            np.minimum(
                instance.bands.least_sizes(0, len(instance.demands))[links].min(axis=0),
                len(largest),
            ),
        )
        count = min(len(rises), len(largest))
        return max(
            shares @ deviation * self.volume @ distance,
            length[length > 0].min() * rises[:count] @ largest[:count],
        )


def reroute_fee(instance: Instance, period: int) -> float:
    """A stage's share of the price that a demand has paid if it is not on today's path then."""
    price = instance.scenario.reroute_cost if instance.admissible.current.max() >= 0 else 0.0
    held = [t for stage in stages(instance) if stage.period == period for t in stage.periods]
    weight = factor_weights(instance.prices.factor)[held].sum()
    return float(price if price == np.inf else price * weight)


@lru_cache(maxsize=8)
def _without_groups(instance: Instance) -> States:
    listed = listed_states(instance.network, instance.scenario.failures)
    kept = [state for state in listed if state.kind != "group"]
    ends = instance.admissible.ends
    return states_of(kept, instance.scenario, instance.graph, ends, instance.states.protected)


def _bad_scenario(instance: Instance, period: int) -> BandScenario:
    is_same = instance.bands.is_steady and not instance.is_of_one_period
    period = stages(instance)[0].period if is_same else period
    return _fictitious_play(instance, period)


@lru_cache(maxsize=8)
def _fictitious_play(instance: Instance, period: int) -> BandScenario:
    """The routing and the scenario each answer the other's past answers."""
    own_paths = instance.own_paths
    lanes = len(instance.ends)
    count = len(instance.demands)
    if not len(instance.bands.downward):
        return BandScenario(starts(np.zeros(count)), ints([]), floats([]))
    price = np.nan_to_num(instance.unit_costs, posinf=0)
    nominal = StageTraffic(instance, period).distances(price, nominal=True, traced=True)
    own = own_paths.use_demand.astype(np.int64) * lanes + own_paths.use_lane
    # A candidate of a link fills a downward band in both directions, so it needs both entries.
    candidates = own[instance.candidate_uses]
    candidates = np.union1d(
        candidates, candidates // lanes * lanes + (candidates + len(instance.catalogues)) % lanes
    )
    entries = np.unique(np.r_[own, candidates, np.flatnonzero(nominal.takes_lane)])
    demand, lane = np.divmod(entries, lanes)
    is_candidate = flags(np.isin(entries, candidates))
    scenario = BandScenario(
        starts(np.bincount(demand, minlength=count)), ints(lane), floats(np.ones(len(lane)))
    )
    usage, factor = np.zeros((2, len(lane)))
    games = int(np.clip(_SCENARIO_WORK // (count * lanes), 6, 25))
    for game in range(1, games + 1):
        paths = StageTraffic(instance, period, scenario).distances(price, traced=True)
        usage += (paths.takes_lane[demand, lane] - usage) / game
        rises = _worst_rises(instance, period, demand, lane, is_candidate, usage)
        factor += (1 + rises - factor) / game
        scenario = replace(scenario, volume_factor=floats(factor))
    return scenario


def _worst_rises(
    instance: Instance,
    period: int,
    demand: np.ndarray,
    lane: np.ndarray,
    is_candidate: np.ndarray,
    usage: Floats,
) -> Floats:
    """[entries] as fractions of the volume, in the scenario that is worst for `usage`."""
    bands = instance.bands
    volume = instance.traffic.volume[period, demand]
    sizes = instance.on_lanes(instance.bands.least_sizes(period, len(instance.demands)))
    weight = np.maximum(usage, 1e-3) * volume
    order = np.lexsort((-weight, lane))
    start = starts(np.bincount(lane, minlength=len(sizes)))
    if instance.is_proportional:
        rank = np.arange(len(lane)) - start[lane[order]]
        rises = np.empty(len(lane))
        band = (rank[:, None] >= np.cumsum(sizes, axis=1)[lane[order]]).sum(axis=1)
        rises[order] = np.append(bands.deviation[0, 0], 0)[band]
        return rises
    deviation = np.broadcast_to(bands.deviation_in(period), (len(instance.demands), sizes.shape[1]))
    candidates = ints(instance.on_lanes(bands.candidates))
    problem = Assignment(
        start, ints(order), is_candidate, deviation[demand], ints(sizes), bands.downward, candidates
    )
    return worst_deviations(problem, floats(np.maximum(weight, 1e-12 * weight.max(initial=1))))[0]
