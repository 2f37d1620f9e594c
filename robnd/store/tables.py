"""Turns an instance into tables of the run folder."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from robnd.problem.instance import Instance
from robnd.problem.network import Link, Module
from robnd.problem.purchasing.shared_limits import budget_by_period
from robnd.problem.purchasing.terms import prices_by_period
from robnd.problem.routing.paths import Paths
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
    demand_names = [demand.name for demand in instance.demands]
    volumes = (dict(zip(demand_names, row, strict=True)) for row in traffic.volume.tolist())
    rows = {
        "nodes": (
            (n.name, *(n.position or (None, None)), n.free_ports, n.chassis_ports, n.chassis_price)
            for n in network.nodes
        ),
        "links": (_link_row(instance, link) for link in network.links),
        "modules": (_module_row(instance, link, m) for link in network.links for m in link.modules),
        "limits": (
            (d.name, d.max_hops, d.max_delay, d.current_path or None, d.protected)
            for d in network.demands
            if d.max_hops or d.max_delay is not None or d.current_path or not d.protected
        ),
        "listed_paths": ((d.name, path) for d in network.demands for path in d.paths),
        "risk_groups": ((name, link) for name, links in network.risk_groups for link in links),
        "periods": _period_rows(instance),
        "units": network.units,
        "notices": ((text,) for text in network.notices),
        **_band_rows(instance),
        "demands": (
            (period, d.name, d.source, d.target, volume.get(d.name, 0.0), d.routing_unit)
            for period, volume in enumerate(volumes, 1)
            for d in network.demands
        ),
    }
    paths = path_table(instance, routes.paths, instance.admissible.is_candidate)
    return {name: of_rows(name, table_rows) for name, table_rows in rows.items()} | {"paths": paths}


def path_table(instance: Instance, paths: Paths, is_candidate: np.ndarray) -> pa.Table:
    links = pa.array([link.name for link in instance.network.links])
    return of_columns(
        "paths",
        demand=pa.array([demand.name for demand in instance.demands]).take(paths.path_demand),
        links=pa.ListArray.from_arrays(paths.hop_start, links.take(paths.hop_lane % len(links))),
        candidate=is_candidate,
    )


def _link_row(instance: Instance, link: Link) -> tuple:
    later = None
    if link.existing_changes:
        undated = replace(link, available_from=1, available_until=None)
        later = list(map(undated.existing_in, range(2, instance.scenario.periods + 1)))
    return (
        link.name, link.source, link.target, link.existing, link.setup_cost, link.routing_cost,
        instance.network.link_model, instance.scenario.max_utilisation, link.delay, link.length,
        later, link.available_from, link.available_until,
        _limit(link.max_capacity), link.metric,
    )  # fmt: skip


def _module_row(instance: Instance, link: Link, module: Module) -> tuple:
    later = (
        prices_by_period(module, instance.terms.price_factor)[1:].tolist()
        if module.price_changes
        else None
    )
    return (
        link.name, module.capacity, module.price, module.name or None, later or None,
        module.yearly_fee, module.available_from, module.lead_time, module.ports,
    )  # fmt: skip


def _period_rows(instance: Instance) -> Iterable[tuple]:
    terms, first_year = instance.terms, instance.network.first_year
    for period, budget in enumerate(budget_by_period(instance.network, instance.scenario)):
        year = first_year and first_year + period
        yield period + 1, terms.price_factor[period], year, terms.discount[period], _limit(budget)


def _limit(value: float) -> float | None:
    return None if value == np.inf else value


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
            (
                links[link].name,
                band + 1,
                for_all[band],
                size,
                period,
                count,
                share,
                bands.per_root[band],
            )
            for (link, band, size, period), count, share in zip(
                entries(bands.size), bands.least.flat, bands.share.flat, strict=True
            )
        ),
        "deviations": (
            (demands[demand].name, band + 1, deviation, period)
            for demand, band, deviation, period in entries(np.broadcast_to(bands.deviation, shape))
        ),
    }
