"""Turns a plan into tables of the run folder."""

from collections import Counter

import numpy as np
import pyarrow as pa

from robnd.problem.costs.purchases import cheapest_purchases
from robnd.problem.instance import Instance
from robnd.problem.loads import link_needs, loads_of
from robnd.problem.network import Module
from robnd.problem.plan import Plan
from robnd.problem.routing.failures import listed_failures
from robnd.problem.routing.paths import Paths
from robnd.problem.state_loads import LaneLoads
from robnd.store.tables import Tables, instance_tables, of_columns, of_rows, path_table


def all_paths(instance: Instance, found: Paths) -> pa.Table:
    """The instance's own, and after them those that the search has found."""
    more = path_table(instance, found, np.zeros(len(found.path_demand), bool))
    return pa.concat_tables([instance_tables(instance)["paths"], more])


def plan_tables(instance: Instance, plan: Plan) -> Tables:
    prices, links = instance.prices, instance.network.links
    by_period = loads_of(instance, plan.paths(instance), plan.taken)
    needs = np.array([link_needs(instance, its) for its in by_period])
    nominal, bought = np.array([its.nominal for its in by_period]), _bought(instance, needs)
    added, setup, opened = np.zeros_like(needs), np.zeros_like(needs), set()
    for (period, link, module), count in bought:
        added[period, link] += count * module.capacity
        if link not in opened:
            setup[period, link] = prices.setup[link] * prices.factor[period]
            opened.add(link)
    carried = nominal.reshape(len(nominal), -1, len(links)).sum(axis=1)
    periods, numbers = np.indices(needs.shape).reshape(2, -1)
    installs = (
        (t + 1, links[link].name, module.capacity, count, count * module.price * prices.factor[t])
        for (t, link, module), count in bought
    )
    loads = of_columns(
        "loads",
        period=periods + 1,
        link=pa.array([link.name for link in links]).take(numbers),
        nominal=instance.busier_lane(nominal).ravel(),
        worst_case=np.ravel([instance.busier_lane(its.worst_case) for its in by_period]),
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
        plan.taken[..., 1:],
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
        len(instance.offers),
        listed_failures(instance.network, instance.scenario.failures),
    )
    if not listed:
        return {
            column: [None] * links * len(by_period) for column in ("failure_load", "worst_failure")
        }
    first = [
        next((n for n, its in enumerate(listed) if link not in its.links), 0)
        for link in range(links)
    ]
    loads, names = [], []
    for its in by_period:
        lanes = its.failure_load.reshape(-1, links).argmax(axis=0) * links + np.arange(links)
        loads += its.failure_load[lanes].tolist()
        names += [
            str(listed[n])
            for n in np.where(its.worst_failure[lanes] < 0, first, its.worst_failure[lanes])
        ]
    return {"failure_load": loads, "worst_failure": names}


def _bought(
    instance: Instance, worst_case: np.ndarray
) -> list[tuple[tuple[int, int, Module], int]]:
    """((period, link, module), count), in order."""
    prices, found = instance.prices, cheapest_purchases(instance.prices, worst_case)
    is_cheapest = prices.factor == prices.lowest
    when = np.maximum.accumulate(np.where(is_cheapest, np.arange(len(is_cheapest)), 0))
    counts: Counter[tuple[int, int, Module]] = Counter()
    for period, link in np.argwhere(found.best + found.mix):
        offer = instance.offers[link]
        its = found.best[period, link], *offer.mixes[found.mix[period, link], 1:]
        for module, count in zip(offer.modules, its, strict=True):
            counts[int(when[period]), link, module] += int(count)
    return sorted((+counts).items())
