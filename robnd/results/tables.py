"""Turns an instance, a plan and a colony's memory into tables of the run folder."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from robnd.problem.costs import cheapest_purchases
from robnd.problem.instance import Instance
from robnd.problem.loads import nominal_loads
from robnd.problem.plan import Plan, loads
from robnd.results.schemas import SCHEMAS
from robnd.search.colony import Memory

Tables = dict[str, pa.Table]


def of_columns(name: str, /, **columns: Any) -> pa.Table:
    return pa.Table.from_pydict(columns, SCHEMAS[name])


def of_rows(name: str, rows: Iterable[tuple]) -> pa.Table:
    columns = list(zip(*rows, strict=True)) or [()] * len(SCHEMAS[name])
    return of_columns(name, **dict(zip(SCHEMAS[name].names, columns, strict=True)))


def instance_tables(instance: Instance) -> Tables:
    network, routes, traffic = instance.network, instance.routes, instance.traffic
    link_names = pa.array([link.name for link in network.links])
    demand_names = [demand.name for demand in instance.demands]
    sizes = np.diff(traffic.band_end, axis=1, prepend=0)
    volumes = (dict(zip(demand_names, row, strict=True)) for row in traffic.volume.tolist())
    rows = {
        "nodes": ((node.name, *(node.position or (None, None))) for node in network.nodes),
        "links": ((link.name, link.source, link.target) for link in network.links),
        "modules": ((link.name, *module) for link in network.links for module in link.modules),
        "periods": enumerate(instance.prices.factor, 1),
        "bands": (
            (link.name, band + 1, traffic.deviation[band], size)
            for link, its_sizes in zip(network.links, sizes, strict=True)
            for band, size in enumerate(its_sizes)
        ),
        "demands": (
            (period, demand.name, demand.source, demand.target, volume.get(demand.name, 0.0))
            for period, volume in enumerate(volumes, 1)
            for demand in network.demands
        ),
    }
    paths = of_columns(
        "paths",
        demand=pa.array(demand_names).take(routes.path_demand),
        links=pa.ListArray.from_arrays(routes.hop_start, link_names.take(routes.hop_link)),
    )
    return {name: of_rows(name, its_rows) for name, its_rows in rows.items()} | {"paths": paths}


def plan_tables(instance: Instance, plan: Plan, paths: pa.Table) -> Tables:
    prices, worst_case = instance.prices, loads(instance, plan.routing)
    nominal = [
        nominal_loads(instance.routes, instance.traffic, *r) for r in enumerate(plan.routing)
    ]
    link_names = pa.array([link.name for link in instance.network.links])
    bought, taken = cheapest_purchases(prices, worst_case), paths.take(plan.routing.ravel())
    period, link = np.indices(bought.shape).reshape(2, -1)
    when, where = np.nonzero(bought)
    return {
        "routing": of_columns(
            "routing",
            period=np.indices(plan.routing.shape)[0].ravel() + 1,
            demand=taken["demand"],
            links=taken["links"],
        ),
        "installs": of_columns(
            "installs",
            period=when + 1,
            link=link_names.take(where),
            module_capacity=prices.capacity[where],
            count=bought[when, where].astype(np.int64),
            cost=bought[when, where] * prices.price[where] * prices.factor[when],
        ),
        "loads": of_columns(
            "loads",
            period=period + 1,
            link=link_names.take(link),
            nominal=np.ravel(nominal),
            worst_case=worst_case.ravel(),
            capacity=(bought.cumsum(axis=0) * prices.capacity).ravel(),
            setup_cost=np.zeros(bought.size),
            routing_cost=np.zeros(bought.size),
        ),
    }


def memory_tables(memory: Memory | None) -> Tables:
    trails, elite = (memory.trails, memory.elite) if memory else ((), ())
    routings = (
        (line, period, paths)
        for line, plan in enumerate(elite)
        for period, paths in enumerate(plan.routing, 1)
    )
    return {"trails": of_rows("trails", enumerate(trails, 1)), "elite": of_rows("elite", routings)}
