"""Undoes each reroute that saves nothing."""

import time
from typing import NamedTuple

import numpy as np

from robnd.kernels import allocating_helper, kernel, specialised
from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.baseline import pairs_under
from robnd.problem.dated_routes import fitted_to_period
from robnd.problem.instance import Instance
from robnd.problem.loads.any_paths import link_needs, load_model, loads_of, routed
from robnd.problem.loads.in_states import (
    LaneLoads,
    Routed,
    lanes_on,
    put_on_lanes,
    set_roles,
    update_lane,
)
from robnd.problem.plan import (
    Plan,
    plan_from,
    priced_reroutes,
    reroutes,
    with_purchases,
    with_ranks,
)
from robnd.problem.purchasing.price_table import PriceTable
from robnd.problem.purchasing.purchases import Market, capacities, link_cost
from robnd.problem.purchasing.terms import Terms
from robnd.problem.routing.failures import Failures
from robnd.problem.routing.paths import PathPool, Paths
from robnd.problem.uncertainty.lane_worst_case import CandidateLinks, PeriodBands


class _OtherPaths(NamedTuple):
    """Other paths for the demands of one period."""

    period: int
    path_ids: Ints  # [demands, ranks]
    demands: Ints  # those that may change to them
    gain: Floats  # [demands] what each would save in reroutes
    swing: Floats  # [demands] no link's need changes by more when it comes or goes
    failure_weight: float
    needs: Floats  # [periods, links]
    may_save: bool
    routing: Floats  # [links] the routing cost of a unit in that period


_LEAVES, _JOINS = 1, 2
_AT_ONCE = 500  # demands, between two looks at the clock


def without_needless_reroutes(
    instance: Instance, plan: Plan, may_save: bool = True, seconds: float = np.inf
) -> Plan:
    """A demand keeps its path a period longer wherever that costs nothing. And it takes the next
    period's path early, where that costs nothing and spares a reroute. Unless it `may_save`, the
    plan's cost stays just as it is. Under a budget or limits on ports, its purchases stay.
    """
    if not reroutes(instance, plan.routing).any():
        return plan
    pool = instance.path_pool()
    path_ids, today = pool.adopt(plan.found, plan.path_ids), _today(instance, pool)
    ranks = max(path_ids.shape[2], today.shape[1])
    path_ids, today = with_ranks(path_ids, ranks), with_ranks(today, ranks)
    needs = np.array(
        [link_needs(instance, loads) for loads in loads_of(instance, pool.paths, path_ids)]
    )
    periods, deadline, market = range(len(path_ids)), time.monotonic() + seconds, instance.market
    if instance.limits:
        table, in_place = market.table, capacities(market.table, plan.purchases).T
        market = Market(
            table._replace(size=floats(0 * table.size), existing=floats(in_place)), None, None
        )
    steps = [*((t, t - 1) for t in periods), *((t, t + 1) for t in periods[-2::-1])]
    while sum(
        _copy(instance, market, pool, today, path_ids, needs, step, may_save, deadline)
        for step in steps
        if time.monotonic() < deadline
    ):
        pass
    found = plan_from(instance, pool, path_ids)
    if instance.limits:  # a period's routing costs may have risen, to spare a dearer reroute
        found = with_purchases(instance, found, plan.purchases, plan.chassis)
    return found if found.is_robust else plan


def _today(instance: Instance, pool: PathPool) -> np.ndarray:
    """[demands, ranks] each current path with backups, or −1."""
    current = instance.admissible.current
    if not instance.has_failures or current.max() < 0:
        return current[:, None]
    first = instance.in_period(0)
    pairs = pairs_under(first, first.unit_costs, pool, current)
    return np.where((pairs[:, 0] == current)[:, None], pairs, -1)


def _copy(
    instance: Instance, market: Market, pool: PathPool, today: np.ndarray, path_ids: np.ndarray,
    needs: Floats, step: tuple[int, int], may_save: bool, deadline: float,
) -> int:  # fmt: skip
    """Offer one period the paths of another, and count the moves. The period −1 is today."""
    period, other = step
    routing, other_ids = path_ids[..., 0].copy(), path_ids[other] if other >= 0 else today
    fitted = fitted_to_period(instance, period, pool, other_ids, path_ids[period])
    is_offered, other_ids = (other_ids[:, 0] >= 0) & (fitted[:, 0] == other_ids[:, 0]), fitted
    before, priced = reroutes(instance, routing), priced_reroutes(instance, pool.paths, routing)
    routing[period] = np.where(is_offered, other_ids[:, 0], routing[period])
    spared = before.astype(int) - reroutes(instance, routing)
    wanted = routing[period] != path_ids[period, :, 0] if other < period else spared.sum(axis=0) > 0
    if not wanted.any():
        return 0
    unpaid = priced.astype(int) - priced_reroutes(instance, pool.paths, routing)
    gain = floats(instance.reroute_price * instance.prices.factor @ unpaid)
    model, prices, weight = load_model(instance, period), instance.prices, instance.failure_weight
    peak, bands = model[0].peak, len(instance.bands.downward)
    growth = 0 if instance.keeps_to_candidates else bands * (peak - model[0].volume).max()
    swing, demands = floats((peak + growth) * max(1, weight)), ints(np.flatnonzero(wanted))
    fees = floats(prices.routing * prices.factor[period])
    offered = _OtherPaths(
        period, ints(other_ids), demands, gain, swing, weight, needs, may_save, fees
    )
    now = routed(
        instance, period, pool.paths, path_ids[period], np.hstack([path_ids[period], other_ids])
    )
    moved = sum(
        _take_where_no_dearer(*model, now, *market, offered._replace(demands=some))
        for some in np.split(demands, range(_AT_ONCE, len(demands), _AT_ONCE))
        if time.monotonic() < deadline
    )
    path_ids[period] = now.path_ids
    return moved


@kernel
def _take_where_no_dearer(
    bands: PeriodBands, own: CandidateLinks | None, shared: Failures | None, now: Routed,
    table: PriceTable, mixed: Ints | None, terms: Terms | None, other: _OtherPaths,
) -> int:  # fmt: skip
    """A link's need is only known to lie in a range, until its ends differ in what they cost."""
    moved = 0
    links = len(table.size)
    loads = put_on_lanes(bands, now)
    needs = other.needs[other.period]
    known, tried = np.empty((links, 3)), np.empty((links, 3))  # the range, and the link's cost
    kept = np.empty(now.path_ids.shape[1], np.int32)
    changed = np.empty(links, np.int64)
    how = np.zeros(len(loads.nominal), np.int64)
    for link in range(links):
        known[link, 0] = needs[link]
        known[link, 1] = needs[link]
        known[link, 2] = link_cost(table, mixed, terms, other.needs, link)
    for demand in other.demands:
        for rank in range(len(kept)):
            kept[rank] = now.path_ids[demand, rank]
        count, fees = _changes(
            now.paths, kept, other.path_ids[demand], shared is not None, other.routing, how, changed
        )
        rise = fees * bands.volume[demand] - other.gain[demand]
        may_fall = 0.0
        at_stake = 0.0
        for link in changed[:count]:
            change = how[link] | how[link - links]
            how[link] = how[link - links] = 0
            needs[link] = tried[link, 0] = known[link, 0] - other.swing[demand] * (change & _LEAVES)
            tried[link, 1] = known[link, 1] + other.swing[demand] * (change >= _JOINS)
            tried[link, 2] = link_cost(table, mixed, terms, other.needs, link)
            may_fall = may_fall + (known[link, 2] - tried[link, 2])
            at_stake = at_stake + known[link, 2]
        _switch(now, demand, other.path_ids[demand].copy())
        for link in changed[:count]:
            if rise - may_fall > 1e-13 * at_stake:
                rise = np.inf
                break
            may_fall, needs[link] = may_fall - (known[link, 2] - tried[link, 2]), tried[link, 1]
            if link_cost(table, mixed, terms, other.needs, link) != tried[link, 2]:
                needs[link] = tried[link, 0] = tried[link, 1] = _need(
                    bands, own, shared, now, loads, link, other.failure_weight
                )
                tried[link, 2] = link_cost(table, mixed, terms, other.needs, link)
            rise += tried[link, 2] - known[link, 2]
        if (rise if other.may_save else abs(rise)) <= 1e-13 * at_stake:
            moved += 1
            for link in changed[:count]:
                known[link, 0] = tried[link, 0]
                known[link, 1] = tried[link, 1]
                known[link, 2] = tried[link, 2]
        else:
            _switch(now, demand, kept)
    for link in range(links):
        is_exact = known[link, 0] == known[link, 1]
        needs[link] = (
            known[link, 0]
            if is_exact
            else _need(bands, own, shared, now, loads, link, other.failure_weight)
        )
    return moved


@allocating_helper
def _changes(
    paths: Paths,
    old: Ints,
    new: Ints,
    is_shared: bool,
    routing: Floats,
    how: np.ndarray,
    changed: np.ndarray,
) -> tuple[int, float]:
    """Mark `how` each lane changes, and list those links, first those that the demand joins.

    Return their number, and the change in the routing cost of a unit.
    """
    links, count, fees = len(routing), 0, 0.0
    for rank in range(len(old)):
        for path, mark in (old[rank], _LEAVES), (new[rank], _JOINS):
            for lane in lanes_on(paths, path):
                is_paid = not (how[lane] & mark or (rank and is_shared))
                fees += is_paid * routing[lane % links] * (1 if mark == _JOINS else -1)
                how[lane] |= mark
    for lane in range(0 if is_shared else len(how)):
        how[lane] %= _LEAVES + _JOINS  # it stays on that one
    for joins in True, False:
        for link in range(links):
            change = how[link] | how[link - links]
            if change and (change >= _JOINS) == joins:
                changed[count], count = link, count + 1
    return count, fees


@specialised
def _switch(now: Routed, demand: int, paths: Ints) -> None:
    set_roles(now, demand, False)
    for rank in range(len(paths)):
        now.path_ids[demand, rank] = paths[rank]
    set_roles(now, demand, True)


@allocating_helper
def _need(
    bands: PeriodBands, own: CandidateLinks | None, shared: Failures | None, now: Routed,
    loads: LaneLoads, link: int, failure_weight: float,
) -> float:  # fmt: skip
    need = 0.0
    for lane in range(link, len(loads.nominal), len(bands.candidates)):
        update_lane(bands, own, shared, now, lane, loads)
        need = max(need, loads.worst_case[lane], loads.failure_load[lane] * failure_weight)
    return need
