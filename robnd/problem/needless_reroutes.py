"""Undoes each reroute that saves nothing."""

import time
from typing import NamedTuple

import numpy as np

from robnd.kernels import kernel, specialised
from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.baseline import pairs_under, unit_costs
from robnd.problem.costs.prices import Prices
from robnd.problem.costs.purchases import link_cost
from robnd.problem.instance import Instance
from robnd.problem.loads import link_needs, load_model, loads_of, routed
from robnd.problem.plan import Plan, plan_from, reroutes, with_ranks
from robnd.problem.routing.failures import Failures
from robnd.problem.routing.paths import PathPool, Paths
from robnd.problem.state_loads import (
    LaneLoads,
    Routed,
    lanes_on,
    put_on_lanes,
    set_roles,
    update_lane,
)
from robnd.problem.uncertainty.lane_worst_case import CandidateLinks, PeriodBands


class _Offer(NamedTuple):
    """Other paths for the demands of one period."""

    period: int
    taken: Ints  # [demands, ranks]
    demands: Ints  # those that have an offer
    gain: Floats  # [demands] what each would save in reroutes
    swing: Floats  # [demands] no link's need changes by more when it comes or goes
    failure_weight: float
    needs: Floats  # [periods, links]
    may_save: bool


_LEAVES, _JOINS = 1, 2


def without_needless_reroutes(
    instance: Instance, plan: Plan, may_save: bool = True, seconds: float = np.inf
) -> Plan:
    """A demand keeps its path a period longer wherever that costs nothing. And it takes the next
    period's path early, where that costs nothing and spares a reroute. Unless it `may_save`, the
    plan's cost stays just as it is.
    """
    if not reroutes(instance, plan.routing).any():
        return plan
    pool = instance.path_pool()
    taken, today = pool.adopt(plan.found, plan.taken), _today(instance, pool)
    ranks = max(taken.shape[2], today.shape[1])
    taken, today = with_ranks(taken, ranks), with_ranks(today, ranks)
    needs = np.array([link_needs(instance, its) for its in loads_of(instance, pool.paths, taken)])
    periods, deadline = range(len(taken)), time.monotonic() + seconds
    steps = [*((t, t - 1) for t in periods), *((t, t + 1) for t in periods[-2::-1])]
    while sum(
        _copy(instance, pool, np.append(taken, [today], 0), taken, needs, step, may_save)
        for step in steps
        if time.monotonic() < deadline
    ):
        pass
    return plan_from(instance, pool, taken)


def _today(instance: Instance, pool: PathPool) -> np.ndarray:
    """[demands, ranks] each current path with backups, or −1."""
    current = instance.admissible.current
    if not instance.has_failures or current.max() < 0:
        return current[:, None]
    pairs = pairs_under(instance, unit_costs(instance), pool, current)
    return np.where((pairs[:, 0] == current)[:, None], pairs, -1)


def _copy(
    instance: Instance, pool: PathPool, rows: np.ndarray, taken: np.ndarray, needs: Floats,
    step: tuple[int, int], may_save: bool,
) -> int:  # fmt: skip
    """Offer one period the paths of another, and count the moves. Today is the last row."""
    period, other = step
    routing, offered = rows[:-1, :, 0].copy(), rows[other]
    before = reroutes(instance, routing)
    routing[period] = np.where(offered[:, 0] >= 0, offered[:, 0], routing[period])
    spared = before.astype(int) - reroutes(instance, routing)
    wanted = routing[period] != taken[period, :, 0] if other < period else spared.sum(axis=0) > 0
    if not wanted.any():
        return 0
    gain = floats(instance.reroute_price * instance.prices.factor @ spared)
    model, prices, weight = load_model(instance, period), instance.prices, instance.failure_weight
    peak, bands = model[0].peak, len(instance.bands.downward)
    growth = 0 if instance.keeps_to_candidates else bands * (peak - model[0].volume).max()
    swing, demands = floats((peak + growth) * max(1, weight)), ints(np.flatnonzero(wanted))
    offer = _Offer(period, ints(offered), demands, gain, swing, weight, needs, may_save)
    now = routed(instance, period, pool.paths, taken[period], np.hstack([taken[period], offered]))
    moved = _take_free_offers(
        *model, now, prices, prices.mixed if len(prices.mixed) else None, offer
    )
    taken[period] = now.taken
    return moved


@kernel
def _take_free_offers(
    bands: PeriodBands, own: CandidateLinks | None, shared: Failures | None, now: Routed,
    prices: Prices, mixed: Ints | None, offer: _Offer,
) -> int:  # fmt: skip
    """A link's need is only known to lie in a range, until its ends differ in what they cost."""
    moved, links, loads, needs = (
        0,
        len(prices.size),
        put_on_lanes(bands, now),
        offer.needs[offer.period],
    )
    known, tried = np.empty((links, 3)), np.empty((links, 3))  # the range, and the link's cost
    kept, changed, how = (
        np.empty(now.taken.shape[1], np.int32),
        np.empty(links, np.int64),
        np.zeros(len(loads.nominal), np.int64),
    )
    for link in range(links):
        known[link, 0], known[link, 1], known[link, 2] = (
            needs[link],
            needs[link],
            link_cost(prices, mixed, offer.needs, link),
        )
    for demand in offer.demands:
        for rank in range(len(kept)):
            kept[rank] = now.taken[demand, rank]
        count, fees = _changes(
            now.paths, kept, offer.taken[demand], shared is not None, prices.routing, how, changed
        )
        rise, may_fall, at_stake = (
            fees * prices.factor[offer.period] * bands.volume[demand] - offer.gain[demand],
            0.0,
            0.0,
        )
        for link in changed[:count]:
            its = how[link] | how[link - links]
            how[link] = how[link - links] = 0
            needs[link] = tried[link, 0] = known[link, 0] - offer.swing[demand] * (its & _LEAVES)
            tried[link, 1] = known[link, 1] + offer.swing[demand] * (its >= _JOINS)
            tried[link, 2] = link_cost(prices, mixed, offer.needs, link)
            may_fall, at_stake = (
                may_fall + (known[link, 2] - tried[link, 2]),
                at_stake + known[link, 2],
            )
        _switch(now, demand, offer.taken[demand].copy())
        for link in changed[:count]:
            if rise - may_fall > 1e-13 * at_stake:
                rise = np.inf
                break
            may_fall, needs[link] = may_fall - (known[link, 2] - tried[link, 2]), tried[link, 1]
            if link_cost(prices, mixed, offer.needs, link) != tried[link, 2]:
                needs[link] = tried[link, 0] = tried[link, 1] = _need(
                    bands, own, shared, now, loads, link, offer.failure_weight
                )
                tried[link, 2] = link_cost(prices, mixed, offer.needs, link)
            rise += tried[link, 2] - known[link, 2]
        if (rise if offer.may_save else abs(rise)) <= 1e-13 * at_stake:
            moved += 1
            for link in changed[:count]:
                known[link, 0], known[link, 1], known[link, 2] = (
                    tried[link, 0],
                    tried[link, 1],
                    tried[link, 2],
                )
        else:
            _switch(now, demand, kept)
    for link in range(links):
        is_exact = known[link, 0] == known[link, 1]
        needs[link] = (
            known[link, 0]
            if is_exact
            else _need(bands, own, shared, now, loads, link, offer.failure_weight)
        )
    return moved


@kernel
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
            its = how[link] | how[link - links]
            if its and (its >= _JOINS) == joins:
                changed[count], count = link, count + 1
    return count, fees


@specialised
def _switch(now: Routed, demand: int, paths: Ints) -> None:
    set_roles(now, demand, False)
    for rank in range(len(paths)):
        now.taken[demand, rank] = paths[rank]
    set_roles(now, demand, True)


@kernel
def _need(
    bands: PeriodBands, own: CandidateLinks | None, shared: Failures | None, now: Routed,
    loads: LaneLoads, link: int, failure_weight: float,
) -> float:  # fmt: skip
    need = 0.0
    for lane in range(link, len(loads.nominal), len(bands.candidates)):
        update_lane(bands, own, shared, now, lane, loads)
        need = max(need, loads.worst_case[lane], loads.failure_load[lane] * failure_weight)
    return need
