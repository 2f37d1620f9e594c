"""A plan: its routing, its purchases, what it costs and what it violates."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, Ints, ints
from robnd.problem.instance import Instance
from robnd.problem.loads.any_paths import link_needs, loads_of, routing_cost
from robnd.problem.loads.candidate_paths import loads
from robnd.problem.loads.in_states import LaneLoads
from robnd.problem.purchasing.purchases import FIT, Counts, Purchases, capacities, given_purchases
from robnd.problem.routing.paths import NO_PATHS, PathPool, Paths

SAME_COST = 1e-10  # relative


class Violation(NamedTuple):
    """A link whose need is above its capacity, or a demand whose reroute is forbidden.

    A user's plan may also have a path that its demand may not take, or that leaves no backup.
    """

    rule: Literal["capacity", "reroute", "path", "backup"]
    period: int
    item: int  # the number of that link or demand
    severity: float  # 1 or more: an overflow adds its size, in the link's unit


@dataclass(frozen=True, eq=False)
class Plan:
    """Paths are numbered through the instance's `Routes`, and then through `found`."""

    routing: Ints  # [periods, demands] each one's working path
    purchases: Counts
    cost: float
    violations: tuple[Violation, ...] = ()
    found: Paths = NO_PATHS  # those that the instance does not have
    backups: Ints | None = None  # [periods, demands, ranks] or −1; None without failures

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


def evaluate(
    instance: Instance,
    routing: np.ndarray,
    purchases: Counts | None = None,
    *,
    found: Paths = NO_PATHS,
    backups: np.ndarray | None = None,
) -> Plan:
    """The plan with this routing, and with the cheapest purchases unless others are given.

    Every plan is made here.
    """
    routing, backups = ints(routing), None if backups is None else ints(backups)
    if instance.keeps_to_candidates and not len(found.path_demand):
        needs, fees = loads(instance, routing), 0.0
        for period, paths in enumerate(routing if instance.has_fees else ()):
            fees += path_fees(instance, period)[paths].sum()
    else:
        path_ids = np.dstack([routing] if backups is None else [routing, backups])
        by_period = loads_of(instance, instance.routes.paths.joined(found), path_ids)
        needs, fees = _needs_and_fees(instance, by_period)
    return Plan(routing, *_priced(instance, routing, needs, fees, purchases), found, backups)


def plan_from(instance: Instance, pool: PathPool, path_ids: np.ndarray) -> Plan:
    """As `evaluate`, from `path_ids` [periods, demands, ranks] with the numbers of a pool."""
    ranks = max(2, (path_ids >= 0).sum(axis=2).max()) if instance.has_failures else 1
    found, path_ids = pool.release(with_ranks(path_ids, ranks))
    backups = path_ids[..., 1:] if ranks > 1 else None
    return evaluate(instance, path_ids[..., 0], found=found, backups=backups)


def with_same_paths(instance: Instance, plan: Plan) -> Plan:
    """The cheapest plan with the paths of one that was made for other bands or volumes."""
    return evaluate(instance, plan.routing, found=plan.found, backups=plan.backups)


def with_ranks(path_ids: np.ndarray, ranks: int) -> np.ndarray:
    """With its last axis cut or filled up to that length."""
    shape = *path_ids.shape[:-1], max(0, ranks - path_ids.shape[-1])
    return np.concatenate([path_ids[..., :ranks], np.full(shape, -1, path_ids.dtype)], axis=-1)


def penalised(instance: Instance, cost: float, violations: tuple[Violation, ...]) -> float:
    """One number for a search to lower, which leads it away from violations first."""
    return cost + instance.prices.penalty * sum(violation.severity for violation in violations)


def penalised_cost(instance: Instance, routing: np.ndarray, by_period: list[LaneLoads]) -> float:
    """Of a routing whose loads are known."""
    _, cost, violations = _priced(instance, routing, *_needs_and_fees(instance, by_period), None)
    return penalised(instance, cost, violations)


def overflows(instance: Instance, bought: Purchases, needs: Floats) -> tuple[Violation, ...]:
    if not bought.may_fall_short:
        return ()
    excess = (needs * FIT - capacities(instance.price_table, bought.counts)) / instance.prices.unit
    places = np.argwhere(excess > 0).tolist()
    return tuple(Violation("capacity", t, link, 1 + excess[t, link]) for t, link in places)


def reroutes(instance: Instance, routing: np.ndarray) -> np.ndarray:
    """[periods, demands] whether the working path differs from the one before, or from today's."""
    before = np.vstack([instance.admissible.current, routing[:-1]])
    return (routing != before) & (before >= 0)


def gap(cost: float, lower_bound: float) -> float:
    return (cost - lower_bound) / cost if cost else 0.0


def path_fees(instance: Instance, period: int) -> Floats:
    """[paths] the routing cost of each."""
    volume = instance.traffic.volume[period, instance.routes.path_demand]
    return instance.prices.factor[period] * instance.fees * volume


def _needs_and_fees(instance: Instance, by_period: list[LaneLoads]) -> tuple[Floats, float]:
    needs = np.array([link_needs(instance, period_loads) for period_loads in by_period])
    return needs, sum(routing_cost(instance, *row) for row in enumerate(by_period))


def _priced(
    instance: Instance, routing: np.ndarray, needs: Floats, fees: float, count: Counts | None
) -> tuple[Counts, float, tuple[Violation, ...]]:
    if count is None:
        bought = instance.cheapest_purchases(needs)
    else:
        bought = given_purchases(instance.price_table, count)
    cost, violations = bought.cost + fees, overflows(instance, bought, needs)
    if (price := instance.scenario.reroute_cost) == np.inf:
        places = np.argwhere(reroutes(instance, routing)).tolist()
        violations += tuple(Violation("reroute", t, demand, 1.0) for t, demand in places)
    elif price:
        cost += price * (reroutes(instance, routing).sum(axis=1) @ instance.prices.factor)
    return bought.counts, float(cost), violations
