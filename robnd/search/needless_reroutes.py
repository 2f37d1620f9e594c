"""Undoes each reroute that saves nothing."""

import time
from dataclasses import replace

import numpy as np

from robnd.problem.arrays import Floats, floats, ints
from robnd.problem.graph.path_search import DemandPaths
from robnd.problem.graph.paths import with_ranks
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import period_bands
from robnd.problem.plan import Plan, evaluate, plan_from
from robnd.problem.purchasing.purchases import Market, capacities
from robnd.problem.routing.explicit.cheapest_paths import pairs_under
from robnd.problem.routing.explicit.dated_paths import fitted_to_period
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.search.state.free_moves import NEED_RANGE, Offer, take_free_moves
from robnd.search.state.starting import state_of

_AT_ONCE = 500  # demands, between two looks at the clock
_TODAY = -1  # in place of a period


def without_needless_reroutes(
    instance: Instance, plan: Plan, may_save: bool = True, seconds: float = np.inf
) -> Plan:
    """A demand keeps its path a period longer wherever that costs nothing. And it takes the next
    period's path early, where that costs nothing and spares a reroute. Unless it `may_save`, the
    plan's cost stays just as it is. Under a budget or limits on ports, its purchases stay.
    """
    if not plan.routing.reroutes(instance).any():
        return plan
    copying = _PathCopying(instance, plan, may_save, time.monotonic() + seconds)
    periods = range(instance.scenario.periods)
    steps = [*((t, t - 1) for t in periods), *((t, t + 1) for t in periods[-2::-1])]
    while sum(copying.offer(*step) for step in steps):
        pass
    found = plan_from(instance, copying.pool, copying.path_ids)
    if instance.limits:  # a period's routing costs may have risen, to spare a dearer reroute
        found = evaluate(instance, found.routing, plan.purchases, plan.chassis)
    is_no_dearer = found.cost <= plan.cost * (1 + 1e-9)  # the search rounds the loads of failures
    return found if found.is_robust and is_no_dearer else plan


class _PathCopying:
    """From one period to another."""

    def __init__(self, instance: Instance, plan: Plan, may_save: bool, deadline: float) -> None:
        self._instance = instance
        self._may_save = may_save
        self._deadline = deadline
        self._market = _market_for(instance, plan)
        self._needs = np.array(plan.routing.needs_and_fees(instance)[0])
        self.pool = instance.path_pool()
        path_ids = plan.path_routing.ids_in(self.pool)
        today = self._todays_paths()
        ranks = max(path_ids.shape[2], today.shape[1])
        self.path_ids = with_ranks(path_ids, ranks)
        self._today = with_ranks(today, ranks)

    def offer(self, period: int, other: int) -> int:
        """Offer one period the paths of the `other`, and count the moves."""
        if time.monotonic() > self._deadline:
            return 0
        instance = self._instance
        own = self.path_ids[period]
        theirs = self._today if other == _TODAY else self.path_ids[other]
        offered = fitted_to_period(instance, period, self.pool, theirs, own)
        is_offered = (theirs[:, 0] >= 0) & (offered[:, 0] == theirs[:, 0])
        changed = self.path_ids.copy()
        changed[period, is_offered] = offered[is_offered]
        now = PathRouting(self.path_ids, self.pool.added)
        then = replace(now, ids=changed)
        if other < period:
            is_wanted = changed[period, :, 0] != own[:, 0]
        else:
            is_wanted = then.reroutes(instance).sum(axis=0) < now.reroutes(instance).sum(axis=0)
        if not is_wanted.any():
            return 0
        unpaid = now.paid_reroutes(instance).astype(int) - then.paid_reroutes(instance)
        gain = instance.reroute_price * instance.prices.factor @ unpaid
        return self._take(self._offer_of(period, offered, gain), np.flatnonzero(is_wanted))

    def _take(self, offer: Offer, demands: np.ndarray) -> int:
        bands = period_bands(self._instance, offer.period)
        moved = 0
        for some in np.split(demands, range(_AT_ONCE, len(demands), _AT_ONCE)):
            if time.monotonic() < self._deadline:
                moved += take_free_moves(offer, ints(some), bands, *self._market)
        self.path_ids[offer.period] = offer.state.paths.add_to(self.pool)
        return moved

    def _offer_of(self, period: int, offered: np.ndarray, gain: Floats) -> Offer:
        instance = self._instance.in_period(period)
        links = len(instance.catalogues)
        random = np.random.default_rng(0)
        state = state_of(instance, [period], self.pool.paths, self.path_ids[[period]], random)
        paths = state.paths.copy()
        paths.write(self.pool.paths, offered)
        rise = state.band_rises[0].max(axis=1, initial=0)
        bands = len(instance.bands.downward)
        growth = 0 if instance.keeps_to_candidates else bands * rise.max()
        swing = (state.volume[0] + rise + growth) * max(1, instance.failure_weight)
        return Offer(
            state=state,
            period=period,
            paths=paths,
            gain=gain,
            swing=swing * (1 + 1e-9),  # rounding must leave no load on a link that is emptied
            fee_volume=state.volume[0] * instance.prices.factor[period],
            may_save=self._may_save,
            needs=self._needs,
            known=np.zeros(links, NEED_RANGE),
            tried=np.zeros(links, NEED_RANGE),
            before=DemandPaths.empty(1, *paths.lanes.shape[1:]),
            marks=np.zeros(len(instance.ends), np.int32),
            links=np.zeros(links, np.int32),
            duals=np.zeros(bands),
        )

    def _todays_paths(self) -> np.ndarray:
        """[demands, ranks] each current path with backups, or −1."""
        current = self._instance.admissible.current
        if not self._instance.has_failures or current.max() < 0:
            return current[:, None]
        first = self._instance.in_period(0)
        pairs = pairs_under(first, first.unit_costs, self.pool, current)
        return np.where((pairs[:, 0] == current)[:, None], pairs, -1)


def _market_for(instance: Instance, plan: Plan) -> Market:
    """Under limits, the plan's capacity is there for free, and no more can be bought."""
    if not instance.limits:
        return instance.market
    table = instance.price_table
    in_place = floats(capacities(table, plan.purchases).T)
    return Market(table._replace(size=floats(0 * table.size), existing=in_place), None, None)
