"""Turns a plan into tables of the run folder."""

import numpy as np
import pyarrow as pa

from robnd.problem.instance import Instance
from robnd.problem.loads.any_paths import loads_of
from robnd.problem.loads.in_states import LaneLoads
from robnd.problem.network import Module
from robnd.problem.plan import Plan
from robnd.problem.purchasing.price_table import module_types
from robnd.problem.routing.failures import listed_failures
from robnd.problem.routing.paths import Paths
from robnd.store.tables import Tables, instance_tables, of_columns, of_rows, path_table


def all_paths(instance: Instance, found: Paths) -> pa.Table:
    """The instance's own, and after them those that the search has found."""
    more = path_table(instance, found, np.zeros(len(found.path_demand), bool))
    return pa.concat_tables([instance_tables(instance)["paths"], more])


def plan_tables(instance: Instance, plan: Plan) -> Tables:
    prices, links = instance.prices, instance.network.links
    by_period = loads_of(instance, plan.paths(instance), plan.path_ids)
    nominal = np.array([period_loads.nominal for period_loads in by_period])
    bought, opened = _bought(instance, plan), set()
    added, setup = np.zeros((2, len(by_period), len(links)))
    for period, link, module, count, _ in bought:
        added[period, link] += count * module.capacity
        if link not in opened:
            setup[period, link] = instance.price_table.setup[link, period]
            opened.add(link)
    carried = nominal.reshape(len(nominal), -1, len(links)).sum(axis=1)
    periods, numbers = np.indices(added.shape).reshape(2, -1)
    installs = (
        (t + 1, links[link].name, module.capacity, count, cost)
        for t, link, module, count, cost in bought
    )
    loads = of_columns(
        "loads",
        period=periods + 1,
        link=pa.array([link.name for link in links]).take(numbers),
        nominal=instance.busier_lane(nominal).ravel(),
        worst_case=np.ravel(
            [instance.busier_lane(period_loads.worst_case) for period_loads in by_period]
        ),
        capacity=(added.cumsum(axis=0) + [link.existing for link in links]).ravel(),
        setup_cost=setup.ravel(),
        routing_cost=(carried * np.outer(prices.factor, prices.routing)).ravel(),
        **_failure_columns(instance, by_period),
    )
    return route_tables(instance, plan) | {
        "installs": of_rows("installs", installs),
        "loads": loads,
    }


def route_tables(instance: Instance, plan: Plan) -> Tables:
    paths, backups = (
        all_paths(instance, plan.found).select(["demand", "links"]),
        plan.path_ids[..., 1:],
    )
    working, spare = paths.take(plan.routing.ravel()), paths.take(backups[backups >= 0])
    periods, _, ranks = np.nonzero(backups >= 0)
    return {
        "routing": of_columns(
            "routing",
            period=np.indices(plan.routing.shape)[0].ravel() + 1,
            demand=working["demand"],
            links=working["links"],
        ),
        "backups": of_columns(
            "backups",
            period=periods + 1,
            demand=spare["demand"],
            rank=ranks + 1,
            links=spare["links"],
        ),
    }


def _failure_columns(instance: Instance, by_period: list[LaneLoads]) -> dict[str, list]:
    """Where a link carries the same in every failure, the first that leaves it up is named."""
    links, listed = (
        len(instance.catalogues),
        listed_failures(instance.network, instance.scenario.failures),
    )
    if not listed:
        return {
            column: [None] * links * len(by_period) for column in ("failure_load", "worst_failure")
        }
    first = [
        next((n for n, failure in enumerate(listed) if link not in failure.links), 0)
        for link in range(links)
    ]
    loads, names = [], []
    for period_loads in by_period:
        lanes = period_loads.failure_load.reshape(-1, links).argmax(axis=0) * links + np.arange(
            links
        )
        loads += period_loads.failure_load[lanes].tolist()
        names += [
            str(listed[n])
            for n in np.where(
                period_loads.worst_failure[lanes] < 0, first, period_loads.worst_failure[lanes]
            )
        ]
    return {"failure_load": loads, "worst_failure": names}


def _bought(instance: Instance, plan: Plan) -> list[tuple[int, int, Module, int, float]]:
    """The period, the link, the module, its count and its cost, in that order."""
    found = []
    for period, link, kind in np.argwhere(plan.purchases).tolist():
        module = module_types(instance.network.links[link], instance.catalogues[link])[kind]
        count = int(plan.purchases[period, link, kind])
        found.append(
            (period, link, module, count, count * instance.price_table.cost[link, kind, period])
        )
    return sorted(found)
