"""Turns an instance into tables of the run folder."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from robnd.problem.instance import Instance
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
    rules = network.link_model, instance.scenario.max_utilisation
    rows = {
        "nodes": ((node.name, *(node.position or (None, None))) for node in network.nodes),
        "links": (
            (
                e.name,
                e.source,
                e.target,
                e.existing,
                e.setup_cost,
                e.routing_cost,
                *rules,
                e.delay,
                e.length,
            )
            for e in network.links
        ),
        "modules": ((link.name, *module) for link in network.links for module in link.modules),
        "limits": (
            (d.name, d.max_hops, d.max_delay, d.current_path or None, d.protected)
            for d in network.demands
            if d.max_hops or d.max_delay is not None or d.current_path or not d.protected
        ),
        "listed_paths": ((d.name, path) for d in network.demands for path in d.paths),
        "risk_groups": ((name, link) for name, links in network.risk_groups for link in links),
        "periods": (
            (period + 1, factor, network.first_year and network.first_year + period)
            for period, factor in enumerate(instance.prices.factor)
        ),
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
