"""What a plan of the user's own costs, and which limits other than capacity it breaks."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from robnd.amounts import bought, counted, money
from robnd.problem.arrays import Floats
from robnd.problem.given.matching import GivenPlan
from robnd.problem.given.routing import GivenRouting
from robnd.problem.graph.arcs import graph_of
from robnd.problem.graph.shortest import DELAY_FIT, distances
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import StateLoads, routing_cost
from robnd.problem.plan import priced, under_limits
from robnd.problem.purchasing.shared_limits import KEPT, ports_in_place, ports_taken, spending
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.violation import Violation


def broken_limits_and_cost(
    instance: Instance, plan: GivenPlan, routing: GivenRouting, by_period: list[StateLoads]
) -> tuple[list[str], float | None]:
    """An input without any prices has no offers to break."""
    fees = [routing_cost(instance, t, loads.nominal[0]) for t, loads in enumerate(by_period)]
    own = len(instance.own_paths.path_demand)
    found = routing.paths.take(np.arange(own, len(routing.paths.path_demand)))
    on_paths = PathRouting(routing.path_ids, found)
    no_needs = np.zeros(plan.added.shape)
    _, cost, violations = priced(instance, on_paths, no_needs, sum(fees), plan.purchases)
    broken = list(_of_violations(instance, violations))
    if instance.limits:
        chassis, more, _ = under_limits(
            instance, instance.limits, plan.purchases, plan.chassis, fees
        )
        broken = [*_of_budget_and_ports(instance, plan, chassis, fees), *broken]
        cost = cost + more
    if any(link.modules for link in instance.network.links):
        broken += [
            f"{row.when.place}{bought(row.number, row.capacity, row.module)} cannot be had for "
            f"link {row.link} in {instance.network.period_name(period + 1)}."
            for period, row in plan.not_on_offer
        ]
    return [*broken, *_of_paths(instance, plan, routing)], None if plan.not_on_offer else cost


def _of_violations(instance: Instance, violations: tuple[Violation, ...]) -> Iterator[str]:
    first = {(rule, item): period for rule, period, item, _ in reversed(violations)}
    for (rule, item), period in reversed(first.items()):
        when = instance.network.period_name(period + 1)
        if rule == "max_capacity":
            name = instance.network.links[item].name
            yield f"From {when}, link {name} is above its max_capacity."
        elif rule == "reroute":
            name = instance.demands[item].name
            yield f"In {when}, demand {name} changes its path, which reroute_cost=inf forbids."


def _of_budget_and_ports(
    instance: Instance, plan: GivenPlan, chassis: np.ndarray, fees: list[float]
) -> Iterator[str]:
    assert instance.limits
    limits = instance.limits
    network = instance.network
    spent = spending(limits, instance.terms, plan.purchases, chassis, np.array(fees))
    unit = f" {dict(network.units).get('money', '')}".rstrip()
    for period in np.flatnonzero(spent > limits.budget * KEPT).tolist():
        yield (
            f"In {network.period_name(period + 1)}, the plan spends {money(spent[period])}{unit}, "
            f"and the budget is {money(limits.budget[period])}{unit}."
        )
    taken = ports_taken(limits, instance.terms, plan.purchases)
    ports = ports_in_place(limits, chassis)
    for node in np.flatnonzero((taken > ports).any(axis=0)).tolist():
        period = int((taken > ports)[:, node].argmax())
        yield (
            f"In {network.period_name(period + 1)}, the plan takes "
            f"{counted(int(taken[period, node]), 'port')} at {network.nodes[node].name}, which "
            f"has {ports[period, node]:g} free."
        )


def _of_paths(instance: Instance, plan: GivenPlan, routing: GivenRouting) -> Iterator[str]:
    """Each demand's first fault. A plan may keep today's path, whatever the limits."""
    limits = instance.admissible
    links = instance.network.links
    is_listed = np.array([bool(demand.paths) for demand in instance.demands])
    is_bound = np.isfinite(limits.max_delay) | (limits.max_hops < len(instance.network.nodes))
    left = set(np.flatnonzero(is_bound | is_listed).tolist())
    if not left:
        return
    for period, path_ids in enumerate(routing.path_ids[..., 0]):
        when = instance.network.period_name(period + 1)
        longest = _LongestPaths(instance, routing, period)
        for number in sorted(left):
            demand = instance.demands[number]
            path = path_ids[number]
            is_kept = path == limits.current[number] and 0 in plan.paths[period].get(number, {})
            if is_kept or not instance.traffic.volume[period, number]:
                continue
            lanes = routing.paths.lanes(path).tolist() if path >= 0 else []
            if lanes:
                hops: float = len(lanes)
                delay = instance.graph.delay[lanes].sum()
            else:
                hops, delay = longest.of(number)
            names = tuple(links[lane % len(links)].name for lane in lanes)
            if delay > limits.max_delay[number] * DELAY_FIT:
                fault = f"has a delay of {delay:g}, and its limit is {limits.max_delay[number]:g}"
            elif hops > limits.max_hops[number]:
                fault = f"takes {hops:g} links, and its limit is {demand.max_hops}"
            elif names and demand.paths and names not in demand.paths:
                fault = "is on none of its listed paths"
            else:
                continue
            left.remove(number)
            yield f"In {when}, demand {demand.name} {fault}."


class _LongestPaths:
    """Of those over which the IGP splits a demand."""

    def __init__(self, instance: Instance, routing: GivenRouting, period: int) -> None:
        metrics = routing.metrics[period]
        self._instance = instance
        self._away: Floats = distances(
            graph_of(instance.network, metrics > 0), instance.on_lanes(metrics * 1.0)
        )
        self._rows = routing.shares[period].rows

    def of(self, demand: int) -> tuple[float, float]:
        """The most hops, and the most delay."""
        instance = self._instance
        (source, target) = self._instance.admissible.ends[demand]
        away = self._away[target]
        longest = defaultdict[int, np.ndarray](lambda: np.zeros(2))
        lanes = self._rows.indices[self._rows.indptr[demand] : self._rows.indptr[demand + 1]]
        for lane in sorted(lanes, key=lambda lane: away[instance.ends[lane]].max()):
            nearer, farther = sorted(instance.ends[lane], key=away.__getitem__)
            onward = longest[nearer] + (1, instance.graph.delay[lane])
            longest[farther] = np.maximum(longest[farther], onward)
        return longest[source][0], longest[source][1]
