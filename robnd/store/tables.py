"""Turns an instance and a plan into tables of the run folder."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from robnd.problem.costs.purchases import cheapest_purchases
from robnd.problem.instance import Instance
from robnd.problem.network import Module
from robnd.problem.plan import Plan
from robnd.problem.uncertainty.sorting import nominal_loads
from robnd.problem.worst_case import loads
from robnd.store.schemas import SCHEMAS

Tables = dict[str, pa.Table]


def of_columns(name: str, /, **columns: Any) -> pa.Table:
    return pa.Table.from_pydict(columns, SCHEMAS[name])


def of_rows(name: str, rows: Iterable[tuple]) -> pa.Table:
    columns = list(zip(*rows, strict=True)) or [()] * len(SCHEMAS[name])
    return of_columns(name, **dict(zip(SCHEMAS[name].names, columns, strict=True)))


@lru_cache(maxsize=2)
def instance_tables(instance: Instance) -> Tables:
    network, routes, traffic = instance.network, instance.routes, instance.traffic
    link_names = pa.array([link.name for link in network.links])
    demand_names = [demand.name for demand in instance.demands]
    volumes = (dict(zip(demand_names, row, strict=True)) for row in traffic.volume.tolist())
    rules = network.link_model, instance.scenario.max_utilisation
    rows = {
        "nodes": ((node.name, *(node.position or (None, None))) for node in network.nodes),
        "links": (
            (e.name, e.source, e.target, e.existing, e.setup_cost, e.routing_cost, *rules)
            for e in network.links
        ),
        "modules": ((link.name, *module) for link in network.links for module in link.modules),
        "periods": enumerate(instance.prices.factor, 1),
        **_band_rows(instance),
        "demands": (
            (period, d.name, d.source, d.target, volume.get(d.name, 0.0), d.routing_unit)
            for period, volume in enumerate(volumes, 1)
            for d in network.demands
        ),
    }
    hops = link_names.take(routes.hop_lane % len(link_names))
    paths = of_columns(
        "paths",
        demand=pa.array(demand_names).take(routes.path_demand),
        links=pa.ListArray.from_arrays(routes.hop_start, hops),
    )
    return {name: of_rows(name, its_rows) for name, its_rows in rows.items()} | {"paths": paths}


def _band_rows(instance: Instance) -> dict[str, Iterable[tuple]]:
    """A period of None stands for all. So does a deviation in `bands`, if there is just one."""
    bands, links, demands = instance.bands, instance.network.links, instance.demands
    is_uniform = bands.deviation.shape[:2] == (1, 1)
    for_all = bands.deviation[0, 0] if is_uniform else [None] * len(bands.downward)

    def entries(array: np.ndarray) -> Iterable[tuple]:
        for (period, item, band), value in np.ndenumerate(array):
            yield item, band, value.item(), period + 1 if len(array) > 1 else None

    shape = len(bands.deviation), len(demands) * (not is_uniform), len(bands.downward)
    return {
        "bands": (
            (links[link].name, band + 1, for_all[band], size, period)
            for link, band, size, period in entries(bands.size)
        ),
        "deviations": (
            (demands[demand].name, band + 1, deviation, period)
            for demand, band, deviation, period in entries(np.broadcast_to(bands.deviation, shape))
        ),
    }


def plan_tables(instance: Instance, plan: Plan, paths: pa.Table) -> Tables:
    prices, links = instance.prices, instance.network.links
    routes, traffic, worst_case = instance.routes, instance.traffic, loads(instance, plan.routing)
    nominal = np.array([nominal_loads(routes, traffic, *row) for row in enumerate(plan.routing)])
    bought, taken = _bought(instance, worst_case), paths.take(plan.routing.ravel())
    added, setup, opened = np.zeros_like(worst_case), np.zeros_like(worst_case), set()
    for (period, link, module), count in bought:
        added[period, link] += count * module.capacity
        if link not in opened:
            setup[period, link] = prices.setup[link] * prices.factor[period]
            opened.add(link)
    carried = nominal.reshape(len(nominal), -1, len(links)).sum(axis=1)
    periods, numbers = np.indices(worst_case.shape).reshape(2, -1)
    installs = (
        (t + 1, links[link].name, module.capacity, count, count * module.price * prices.factor[t])
        for (t, link, module), count in bought
    )
    return {
        "routing": of_columns(
            "routing",
            period=np.indices(plan.routing.shape)[0].ravel() + 1,
            demand=taken["demand"],
            links=taken["links"],
        ),
        "installs": of_rows("installs", installs),
        "loads": of_columns(
            "loads",
            period=periods + 1,
            link=pa.array([link.name for link in links]).take(numbers),
            nominal=instance.busier_lane(nominal).ravel(),
            worst_case=worst_case.ravel(),
            capacity=(added.cumsum(axis=0) + [link.existing for link in links]).ravel(),
            setup_cost=setup.ravel(),
            routing_cost=(carried * np.outer(prices.factor, prices.routing)).ravel(),
        ),
    }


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
