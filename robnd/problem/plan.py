"""A plan: its routing, its purchases, what it costs and what it violates."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.igp.shares import igp_loads, igp_shares_by_period
from robnd.problem.instance import Instance
from robnd.problem.loads.any_paths import link_needs, loads_of, routing_cost
from robnd.problem.loads.candidate_paths import loads
from robnd.problem.loads.in_states import LaneLoads
from robnd.problem.loads.shares import Shares, path_shares
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.purchasing.purchases import Counts, Purchases, capacities, given_purchases
from robnd.problem.purchasing.shared_limits import (
    KEPT,
    SharedLimits,
    cheapest_chassis,
    ports_in_place,
    ports_taken,
    spending,
)
from robnd.problem.routing.paths import NO_PATHS, PathPool, Paths
from robnd.problem.routing.routes import touching

SAME_COST = 1e-10  # relative


class Violation(NamedTuple):
    """A link whose need is above its capacity, a demand whose reroute is forbidden, a period that
    spends more than its budget, or a node with too few ports.

    A user's plan may also buy more than a link's `max_capacity`, or have a path that its demand may
    not take or that leaves no backup. Under the IGP, those two say that a demand has no way at all,
    or none in a failure.
    """

    rule: Literal["capacity", "reroute", "budget", "ports", "max_capacity", "path", "backup"]
    period: int
    item: int  # the number of that link, demand or node
    severity: float  # it rises with the excess, and is below 1 for budgets and ports together


@dataclass(frozen=True, eq=False)
class Plan:
    """Paths are numbered through the instance's `Routes`, and then through `found`."""

    routing: Ints  # [periods, demands] each one's working path, or under the IGP [links] metrics
    purchases: Counts
    cost: float
    violations: tuple[Violation, ...] = ()
    found: Paths = NO_PATHS  # those that the instance does not have
    backups: Ints | None = None  # [periods, demands, ranks] or −1; None without failures
    chassis: np.ndarray | None = None  # [periods, nodes] those bought; None without limits
    limit_prices: tuple[float, ...] = ()  # of the budget and the ports, for a search from it

    @property
    def breaks_only_limits(self) -> bool:
        """Then other purchases might mend it."""
        rules = {found.rule for found in self.violations}
        return bool(rules) and rules <= {"budget", "ports"}

    @property
    def is_robust(self) -> bool:
        return not self.violations

    @property
    def rank(self) -> tuple[float, float]:
        """To sort by: a plan that violates less goes first, whatever it costs."""
        return sum(violation.severity for violation in self.violations), self.cost

    def beats(self, other: "Plan | None") -> bool:
        return other is None or self.rank < (other.rank[0], other.cost * (1 - SAME_COST))

    @property
    def path_ids(self) -> np.ndarray:
        """[periods, demands, ranks] the working path, and then the backups."""
        working = self.routing[..., None]
        return working if self.backups is None else np.concatenate([working, self.backups], axis=2)

    def paths(self, instance: Instance) -> Paths:
        return instance.routes.paths.joined(self.found)

    def loads(self, instance: Instance) -> list[LaneLoads]:
        """For each period."""
        if instance.follows_igp:
            return igp_loads(instance, self.routing)
        return loads_of(instance, self.paths(instance), self.path_ids)

    def shares(self, instance: Instance, period: int) -> Shares:
        if instance.follows_igp:
            return igp_shares_by_period(instance, self.routing)[period]
        return path_shares(instance, self.paths(instance), self.path_ids[period])


def evaluate(
    instance: Instance,
    routing: np.ndarray,
    purchases: Counts | None = None,
    *,
    found: Paths = NO_PATHS,
    backups: np.ndarray | None = None,
    chassis: np.ndarray | None = None,
) -> Plan:
    """The plan with this routing, and with each link's cheapest purchases unless others are given.

    Every plan is made here.
    """
    routing, backups = ints(routing), None if backups is None else ints(backups)
    needs, fees = needs_and_fees(instance, routing, found, backups)
    paths = instance.routes.paths.joined(found) if instance.has_dates else NO_PATHS
    counts, cost, violations = priced(instance, paths, routing, needs, sum(fees), purchases)
    if instance.follows_igp:
        violations += _lost_by_igp(instance, routing)
    if instance.limits:
        chassis, more, broken = under_limits(instance, instance.limits, counts, chassis, fees)
        cost, violations = cost + more, violations + broken
    return Plan(routing, counts, cost, violations, found, backups, chassis)


def needs_and_fees(
    instance: Instance, routing: np.ndarray, found: Paths, backups: np.ndarray | None
) -> tuple[Floats, list[float]]:
    """[periods, links] the loads to carry, and each period's routing cost."""
    if instance.follows_igp:
        return _of_loads(instance, igp_loads(instance, routing))
    if instance.keeps_to_candidates and not len(found.path_demand):
        fees = [0.0] * len(routing)
        if instance.has_fees:
            fees = [path_fees(instance, t)[paths].sum() for t, paths in enumerate(routing)]
        return loads(instance, routing), fees
    path_ids = np.dstack([routing] if backups is None else [routing, backups])
    return _of_loads(instance, loads_of(instance, instance.routes.paths.joined(found), path_ids))


def plan_from(instance: Instance, pool: PathPool, path_ids: np.ndarray) -> Plan:
    """As `evaluate`, from `path_ids` [periods, demands, ranks] with the numbers of a pool."""
    ranks = max(2, (path_ids >= 0).sum(axis=2).max()) if instance.has_failures else 1
    found, path_ids = pool.release(with_ranks(path_ids, ranks))
    backups = path_ids[..., 1:] if ranks > 1 else None
    return evaluate(instance, path_ids[..., 0], found=found, backups=backups)


def with_same_paths(instance: Instance, plan: Plan) -> Plan:
    """The cheapest plan with the paths of one that was made for other bands or volumes."""
    return evaluate(instance, plan.routing, found=plan.found, backups=plan.backups)


def with_purchases(
    instance: Instance, plan: Plan, purchases: Counts, chassis: np.ndarray | None
) -> Plan:
    return evaluate(
        instance, plan.routing, purchases, found=plan.found, backups=plan.backups, chassis=chassis
    )


def with_ranks(path_ids: np.ndarray, ranks: int) -> np.ndarray:
    """With its last axis cut or filled up to that length."""
    shape = *path_ids.shape[:-1], max(0, ranks - path_ids.shape[-1])
    return np.concatenate([path_ids[..., :ranks], np.full(shape, -1, path_ids.dtype)], axis=-1)


def penalised(instance: Instance, cost: float, violations: tuple[Violation, ...]) -> float:
    """One number for a search to lower, which leads it away from violations first."""
    return cost + instance.prices.penalty * sum(violation.severity for violation in violations)


def penalised_cost(
    instance: Instance, paths: Paths, routing: np.ndarray, by_period: list[LaneLoads]
) -> float:
    """Of a routing whose loads are known, whatever the budget and the ports."""
    needs, fees = _of_loads(instance, by_period)
    return penalised(instance, *priced(instance, paths, routing, needs, sum(fees), None)[1:])


def overflows(instance: Instance, bought: Purchases, needs: Floats) -> tuple[Violation, ...]:
    if not bought.may_fall_short:
        return ()
    excess = (needs * FIT - capacities(instance.price_table, bought.counts)) / instance.prices.unit
    places = np.argwhere(excess > 0).tolist()
    return tuple(Violation("capacity", t, link, 1 + excess[t, link]) for t, link in places)


def reroutes(instance: Instance, routing: np.ndarray) -> np.ndarray:
    """[periods, demands] whether the working path differs from the one before, or from today's."""
    if instance.follows_igp:
        return np.zeros(instance.traffic.volume.shape, bool)
    before = np.vstack([instance.admissible.current, routing[:-1]])
    return (routing != before) & (before >= 0)


def priced_reroutes(instance: Instance, paths: Paths, routing: np.ndarray) -> np.ndarray:
    """[periods, demands] a reroute off a link that has ended is free."""
    found = reroutes(instance, routing)
    for period in np.flatnonzero(found.any(axis=1)) if instance.has_dates else ():
        before = routing[period - 1] if period else instance.admissible.current
        has_ended = instance.on_lanes(period > instance.price_table.last_open)
        found[period] &= ~touching(paths, has_ended)[before]
    return found


def gap(cost: float, lower_bound: float) -> float:
    return (cost - lower_bound) / cost if cost else 0.0


def path_fees(instance: Instance, period: int) -> Floats:
    """[paths] the routing cost of each."""
    volume = instance.traffic.volume[period, instance.routes.path_demand]
    return instance.prices.factor[period] * instance.fees * volume


def _of_loads(instance: Instance, by_period: list[LaneLoads]) -> tuple[Floats, list[float]]:
    needs = np.array([link_needs(instance, period_loads) for period_loads in by_period])
    return needs, [routing_cost(instance, *row) for row in enumerate(by_period)]


def priced(
    instance: Instance, paths: Paths, routing: np.ndarray, needs: Floats, fees: float,
    count: Counts | None,
) -> tuple[Counts, float, tuple[Violation, ...]]:  # fmt: skip
    """The purchases, the cost and the violations, apart from the budget and the ports."""
    violations: tuple[Violation, ...] = ()
    if count is None:
        bought = instance.cheapest_purchases(needs)
    else:
        bought = given_purchases(instance.price_table, instance.terms, count)
        violations = _over_ceilings(instance, count)
    cost, violations = bought.cost + fees, violations + overflows(instance, bought, needs)
    if instance.has_dates and not (violations or instance.follows_igp):
        violations = _on_closed_links(instance, paths, routing)
    if (price := instance.scenario.reroute_cost) == np.inf:
        places = np.argwhere(priced_reroutes(instance, paths, routing)).tolist()
        violations += tuple(Violation("reroute", t, demand, 1.0) for t, demand in places)
    elif price:
        moves = priced_reroutes(instance, paths, routing).sum(axis=1)
        cost += price * (moves @ instance.prices.factor)
    return bought.counts, float(cost), violations


def _on_closed_links(
    instance: Instance, paths: Paths, routing: np.ndarray
) -> tuple[Violation, ...]:
    """Such a link need not overflow, as a downward band can take a demand's whole load."""
    is_closed = [touching(paths, instance.on_lanes(~usable)) for usable in instance.usable]
    is_wrong = np.take_along_axis(np.array(is_closed), routing, 1) & (instance.traffic.volume > 0)
    return tuple(Violation("path", t, demand, 1.0) for t, demand in np.argwhere(is_wrong).tolist())


def _lost_by_igp(instance: Instance, metrics: np.ndarray) -> tuple[Violation, ...]:
    """Given metrics may lose a demand in a failure. Tuned ones only if any others would."""
    found = []
    for period, shares in enumerate(igp_shares_by_period(instance, metrics)):
        is_lost = shares.is_lost & (instance.traffic.volume[period, shares.demand] > 0)
        for demand in shares.demand[is_lost & (shares.state == 0)].tolist():
            found.append(Violation("path", period, demand, 1.0))
        if instance.scenario.tune_metrics and is_lost.any():
            anyway = np.diff(instance.in_period(period).failures.lost_start)
            losses = np.bincount(shares.demand[is_lost], minlength=len(anyway))
            for demand in np.flatnonzero(losses > anyway).tolist():
                found.append(Violation("backup", period, demand, 1.0))
    return tuple(found)


def _over_ceilings(instance: Instance, count: Counts) -> tuple[Violation, ...]:
    bought = (count * instance.price_table.size).sum(axis=2).cumsum(axis=0)
    places = np.argwhere(bought > instance.terms.room.T * KEPT).tolist()
    return tuple(Violation("max_capacity", t, link, 1.0) for t, link in places)


def under_limits(
    instance: Instance, limits: SharedLimits, count: Counts, chassis: np.ndarray | None,
    fees: list[float],
) -> tuple[np.ndarray, float, tuple[Violation, ...]]:  # fmt: skip
    """The chassis, their cost, and for each limit that is broken the period in which it is most."""
    taken, broken = ports_taken(limits, instance.terms, count), []
    chassis = cheapest_chassis(limits, instance.terms, taken) if chassis is None else chassis
    spent = spending(limits, instance.terms, count, chassis, np.array(fees))
    over = np.where(spent > limits.budget * KEPT, spent - limits.budget, 0)
    money_unit, port_unit = limit_units(instance, limits)
    over /= money_unit
    for period in [over.argmax()] if limits.has_one_budget else range(len(over)):
        broken += [Violation("budget", int(period), 0, over[period])] * bool(over[period])
    short = np.maximum(taken - ports_in_place(limits, chassis), 0) / port_unit
    for node in np.flatnonzero(short.any(axis=0)).tolist():
        broken.append(Violation("ports", int(short[:, node].argmax()), node, short[:, node].max()))
    scale = 1 + sum(found.severity for found in broken)
    cost = float(instance.prices.factor @ chassis @ limits.chassis_price)
    return chassis, cost, tuple(found._replace(severity=found.severity / scale) for found in broken)


def limit_units(instance: Instance, limits: SharedLimits) -> tuple[Floats, Floats]:
    """[periods] and [nodes] what an excess is measured in: the limit, unless that is tiny."""
    least = instance.prices.step.mean() or 1.0
    return (
        np.maximum(np.nan_to_num(limits.budget, posinf=0), least),
        np.maximum(np.nan_to_num(limits.free_ports, posinf=0), 1),
    )
