"""Turns an instance and a run's history into the tables of the run folder."""

from collections.abc import Iterable
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
import pyarrow as pa

from robnd.problem.costs import cheapest_purchases
from robnd.problem.instance import Instance
from robnd.problem.loads import nominal_loads
from robnd.problem.plan import Plan, loads
from robnd.results.history import History, gap
from robnd.results.schemas import FORMAT_VERSION, SCHEMAS
from robnd.settings import Settings
from robnd.version import __version__

Tables = dict[str, pa.Table]


def run_tables(instance: Instance, settings: Settings, history: History) -> Tables:
    assert history.best is not None
    tables = _instance_tables(instance)
    return {
        "summary": _summary(instance, settings, history, history.best.cost),
        **tables,
        **_plan_tables(instance, history.best, tables["paths"]),
        "ants": _of_rows("ants", history.ants),
        "rins": _of_rows("rins", history.sub_mips),
        "trace": _of_rows("trace", history.trace),
    }


def _of_columns(name: str, /, **columns: Any) -> pa.Table:
    return pa.Table.from_pydict(columns, SCHEMAS[name])


def _of_rows(name: str, rows: Iterable[tuple]) -> pa.Table:
    columns = list(zip(*rows, strict=True)) or [()] * len(SCHEMAS[name])
    return _of_columns(name, **dict(zip(SCHEMAS[name].names, columns, strict=True)))


def _summary(instance: Instance, settings: Settings, history: History, cost: float) -> pa.Table:
    row = {
        "format_version": FORMAT_VERSION,
        "status": history.status,
        "instance": instance.network.name,
        "periods": instance.scenario.periods,
        "algorithm": settings.algorithm.name,
        "ants": settings.ants,
        "seed": settings.seed,
        "workers": history.workers,
        "iterations": history.iterations,
        "cost": cost,
        "lower_bound": history.lower_bound,
        "gap": gap(cost, history.lower_bound),
        "relaxation": history.relaxation,
        "ant_cost": min((ant.cost for ant in history.ants), default=None),
        "cheapest_path_cost": history.cheapest_path_cost,
        "seconds": history.seconds,
        "startup_seconds": history.startup_seconds,
        "uncertainty": instance.scenario.uncertainty.name,
        "time_limit": settings.time_limit,
        "remark": instance.network.remark,
        "robnd_version": __version__,
        "highs_version": _version("highspy"),
        "gurobi_version": _version("gurobipy"),
    }
    return pa.Table.from_pylist([row], SCHEMAS["summary"])


@cache
def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _instance_tables(instance: Instance) -> Tables:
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
    paths = _of_columns(
        "paths",
        demand=pa.array(demand_names).take(routes.path_demand),
        links=pa.ListArray.from_arrays(routes.hop_start, link_names.take(routes.hop_link)),
    )
    return {name: _of_rows(name, its_rows) for name, its_rows in rows.items()} | {"paths": paths}


def _plan_tables(instance: Instance, plan: Plan, paths: pa.Table) -> Tables:
    prices, worst_case = instance.prices, loads(instance, plan.routing)
    nominal = [
        nominal_loads(instance.routes, instance.traffic, *r) for r in enumerate(plan.routing)
    ]
    link_names = pa.array([link.name for link in instance.network.links])
    bought, taken = cheapest_purchases(prices, worst_case), paths.take(plan.routing.ravel())
    period, link = np.indices(bought.shape).reshape(2, -1)
    when, where = np.nonzero(bought)
    return {
        "routing": _of_columns(
            "routing",
            period=np.indices(plan.routing.shape)[0].ravel() + 1,
            demand=taken["demand"],
            links=taken["links"],
        ),
        "installs": _of_columns(
            "installs",
            period=when + 1,
            link=link_names.take(where),
            module_capacity=prices.capacity[where],
            count=bought[when, where].astype(np.int64),
            cost=bought[when, where] * prices.price[where] * prices.factor[when],
        ),
        "loads": _of_columns(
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
