"""Turns an instance into tables of the run folder."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from robnd.problem.graph.paths import Paths
from robnd.problem.instance import Instance
from robnd.problem.network import Link, Module
from robnd.problem.purchasing.shared_limits import budget_by_period
from robnd.problem.purchasing.terms import prices_by_period
from robnd.store.demand_tables import demand_rows
from robnd.store.schemas import SCHEMAS

Tables = dict[str, pa.Table]


def of_columns(name: str, /, **columns: Any) -> pa.Table:
    return pa.Table.from_pydict(columns, SCHEMAS[name])


def of_rows(name: str, rows: Iterable[tuple]) -> pa.Table:
    columns = list(zip(*rows, strict=True)) or [()] * len(SCHEMAS[name])
    return of_columns(name, **dict(zip(SCHEMAS[name].names, columns, strict=True)))


def of_records(name: str, records: list[dict[str, Any]]) -> pa.Table:
    return pa.Table.from_pylist(records, SCHEMAS[name])


@lru_cache(maxsize=2)
def instance_tables(instance: Instance) -> Tables:
    network = instance.network
    own_paths = instance.own_paths
    rows = {
        **demand_rows(instance),
        "nodes": (
            (n.name, *(n.position or (None, None)), n.free_ports, n.chassis_ports, n.chassis_price)
            for n in network.nodes
        ),
        "risk_groups": ((name, link) for name, links in network.risk_groups for link in links),
        "periods": _period_rows(instance),
        "units": network.units,
        "notices": ((text,) for text in network.notices),
        "bands": _band_rows(instance),
        "deviations": _deviation_rows(instance),
    }
    links = [_link_record(instance, link) for link in network.links]
    modules = [_module_record(instance, link, m) for link in network.links for m in link.modules]
    return {
        **{name: of_rows(name, table_rows) for name, table_rows in rows.items()},
        "links": of_records("links", links),
        "modules": of_records("modules", modules),
        "paths": path_table(instance, own_paths.paths, instance.admissible.is_candidate),
    }


def path_table(instance: Instance, paths: Paths, is_candidate: np.ndarray) -> pa.Table:
    links = pa.array([link.name for link in instance.network.links])
    return of_columns(
        "paths",
        demand=pa.array([demand.name for demand in instance.demands]).take(paths.path_demand),
        links=pa.ListArray.from_arrays(paths.hop_start, links.take(paths.hop_lane % len(links))),
        candidate=is_candidate,
    )


def _link_record(instance: Instance, link: Link) -> dict[str, Any]:
    later = None
    if link.existing_changes:
        undated = replace(link, available_from=1, available_until=None)
        later = list(map(undated.existing_in, range(2, instance.scenario.periods + 1)))
    return vars(link) | {  # the other columns are called as the fields are
        "link": link.name,
        "link_model": instance.network.link_model,
        "max_utilisation": instance.scenario.max_utilisation,
        "later_existing": later,
        "max_capacity": _limit(link.max_capacity),
    }


def _module_record(instance: Instance, link: Link, module: Module) -> dict[str, Any]:
    later = None
    if module.price_changes:
        later = prices_by_period(module, instance.terms.price_factor)[1:].tolist() or None
    return module._asdict() | {
        "link": link.name,
        "name": module.name or None,
        "later_prices": later,
    }


def _period_rows(instance: Instance) -> Iterable[tuple]:
    terms = instance.terms
    first_year = instance.network.first_year
    for period, budget in enumerate(budget_by_period(instance.network, instance.scenario)):
        year = first_year and first_year + period
        yield period + 1, terms.price_factor[period], year, terms.discount[period], _limit(budget)


def _limit(value: float) -> float | None:
    return None if value == np.inf else value


def _band_rows(instance: Instance) -> Iterator[tuple]:
    """A period of None stands for all. A deviation stands here if all demands have the same."""
    bands = instance.bands
    is_uniform = bands.deviation.shape[:2] == (1, 1)
    for (period, link, band), size in np.ndenumerate(bands.size):
        yield (
            instance.network.links[link].name,
            band + 1,
            bands.deviation[0, 0, band] if is_uniform else None,
            size,
            period + 1 if len(bands.size) > 1 else None,
            bands.least[period, link, band],
            bands.share[period, link, band],
            bands.per_root[band],
        )


def _deviation_rows(instance: Instance) -> Iterator[tuple]:
    periods, width, bands = instance.bands.deviation.shape
    if periods == width == 1:
        return
    deviations = np.broadcast_to(instance.bands.deviation, (periods, len(instance.demands), bands))
    for (period, demand, band), deviation in np.ndenumerate(deviations):
        when = period + 1 if periods > 1 else None
        yield instance.demands[demand].name, band + 1, deviation, when
