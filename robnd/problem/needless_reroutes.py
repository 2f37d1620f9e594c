"""Undoes each reroute that saves nothing."""

from typing import NamedTuple

import numpy as np

from robnd.kernels import kernel
from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.baseline import pairs_under, unit_costs
from robnd.problem.costs.prices import Prices
from robnd.problem.costs.purchases import link_cost
from robnd.problem.instance import Instance
from robnd.problem.loads import link_needs, load_model, loads_of, routed
from robnd.problem.plan import Plan, plan_from, reroutes, with_ranks
from robnd.problem.routing.failures import Failures
from robnd.problem.routing.paths import PathPool
from robnd.problem.state_loads import (
    LaneLoads,
    Routed,
    all_lane_loads,
    lanes_on,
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
    failure_weight: float
    needs: Floats  # [periods, links]
    may_save: bool


def without_needless_reroutes(instance: Instance, plan: Plan, may_save: bool = True) -> Plan:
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
    periods = range(len(taken))
    steps = [*((t, t - 1) for t in periods), *((t, t + 1) for t in periods[-2::-1])]
    while sum(
        _copy(instance, pool, np.append(taken, [today], 0), taken, needs, step, may_save)
        for step in steps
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
    offer = _Offer(
        period,
        ints(offered),
        ints(np.flatnonzero(wanted)),
        gain,
        instance.failure_weight,
        needs,
        may_save,
    )
    now = routed(instance, period, pool.paths, taken[period], np.hstack([taken[period], offered]))
    model, prices = load_model(instance, period), instance.prices
    mixed = prices.mixed if len(prices.mixed) else None
    moved = _take_free_offers(*model, now, all_lane_loads(*model, now), prices, mixed, offer)
    taken[period] = now.taken
    return moved


@kernel
def _take_free_offers(
    bands: PeriodBands, own: CandidateLinks | None, shared: Failures | None, now: Routed,
    loads: LaneLoads, prices: Prices, mixed: Ints | None, offer: _Offer,
) -> int:  # fmt: skip
    moved, links, lanes = 0, len(prices.size), len(loads.nominal)
    kept, changed = np.empty(now.taken.shape[1], np.int32), np.empty(links, np.int64)
    seen, costs = np.full(links, -1), np.empty(links)
    for link in range(links):
        costs[link] = link_cost(prices, mixed, offer.needs, link)
    for demand in offer.demands:
        count = 0
        for rank in range(len(kept)):
            kept[rank] = now.taken[demand, rank]
            for path in kept[rank], offer.taken[demand, rank]:
                for lane in lanes_on(now.paths, path):
                    if seen[lane % links] != demand:
                        seen[lane % links], changed[count], count = demand, lane % links, count + 1
        for is_undone in range(2):
            set_roles(now, demand, False)
            for rank in range(len(kept)):
                now.taken[demand, rank] = kept[rank] if is_undone else offer.taken[demand, rank]
            set_roles(now, demand, True)
            rise, at_stake = -offer.gain[demand], 0.0
            for link in changed[:count]:
                need, fee = 0.0, prices.factor[offer.period] * prices.routing[link]
                for lane in range(link, lanes, links):
                    rise -= fee * loads.nominal[lane]
                    update_lane(bands, own, shared, now, lane, loads)
                    rise, at_stake = (
                        rise + fee * loads.nominal[lane],
                        at_stake + fee * loads.nominal[lane],
                    )
                    need = max(
                        need,
                        loads.worst_case[lane],
                        loads.failure_load[lane] * offer.failure_weight,
                    )
                offer.needs[offer.period, link], cost = need, costs[link]
                costs[link] = link_cost(prices, mixed, offer.needs, link)
                rise, at_stake = rise + (costs[link] - cost), at_stake + cost
            if not is_undone and (rise if offer.may_save else abs(rise)) <= 1e-13 * at_stake:
                moved += 1
                break
    return moved
