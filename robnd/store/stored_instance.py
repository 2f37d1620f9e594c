"""Turns a run folder's tables back into its network and its instance."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from robnd.problem.arrays import floats, ints
from robnd.problem.building import build_instance
from robnd.problem.instance import Instance, with_bands
from robnd.problem.measured.fitted_instance import with_sizes
from robnd.problem.network import BandRule, Changes, Link, Module, Network, Node, RiskGroup
from robnd.problem.scenario import Scenario
from robnd.store.demand_tables import stored_demands
from robnd.store.stored_run import StoredRun
from robnd.store.views import column, first_year, grouped, rows, units


def stored_instance(result: StoredRun, **changes: Any) -> Instance:
    """With `changes` to its scenario that leave the candidate paths as they are."""
    scenario = Scenario(**{key: result.settings[key] for key in Scenario.model_fields} | changes)
    network = replace(
        stored_network(result),
        demands=tuple(stored_demands(result, with_candidates=True).values()),
        bands=tuple(_band_rules(result)),
    )
    return _with_stored_sizes(build_instance(network, scenario), result)


def stored_network(result: StoredRun) -> Network:
    """Without its demands and its bands, which take long to read."""
    groups = grouped((row.group, row.link) for row in rows(result, "risk_groups"))
    periods = rows(result, "periods")
    return Network(
        name=result.summary["instance"],
        nodes=tuple(map(_node, rows(result, "nodes"))),
        links=tuple(_links(result)),
        demands=(),
        remark=result.summary["remark"],
        link_model=result.tables["links"]["link_model"][0].as_py(),
        risk_groups=tuple(RiskGroup(name, tuple(links)) for name, links in groups.items()),
        first_year=first_year(result),
        budget=tuple((row.period, row.budget) for row in periods if row.budget is not None),
        units=tuple(units(result).items()),
        notices=tuple(column(result, "notices", "text")),
    )


def with_stored_widening(instance: Instance, earlier: StoredRun | None) -> Instance:
    """A fitted set goes on from how far the earlier run has widened it."""
    if earlier is None or not instance.must_cover:
        return instance
    table = earlier.tables["bands"]
    least = instance.bands.least[0]
    stored = table["size" if table["count"].null_count else "count"].to_numpy()
    protection = earlier.settings["uncertainty"]["protection"]
    if protection != instance.scenario.uncertainty.protection or stored.size != least.size:
        return instance
    sizes = np.maximum(least, stored.reshape(least.shape))
    return with_sizes(instance, sizes, instance.bands.per_root)


def _with_stored_sizes(instance: Instance, result: StoredRun) -> Instance:
    table = result.tables["bands"]
    if table["share"].null_count or not len(table):  # format 1 has the sizes alone
        return instance

    def stored(name: str) -> np.ndarray:
        return table[name].to_numpy().reshape(-1, *instance.bands.size.shape[1:])

    bands = instance.bands._replace(
        size=ints(stored("size")),
        least=ints(stored("count")),
        share=floats(stored("share")),
        per_root=floats(stored("per_root")[0, 0]),
    )
    return with_bands(instance, bands)


def _node(row: Any) -> Node:
    position = None if row.x is None else (row.x, row.y)
    return Node(row.node, position, row.free_ports, row.chassis_ports, row.chassis_price)


def _links(result: StoredRun) -> Iterator[Link]:
    modules = grouped((row.link, _module(row)) for row in rows(result, "modules"))
    for row in rows(result, "links"):
        yield Link(
            row.link,
            row.source,
            row.target,
            modules=tuple(modules[row.link]),
            existing=row.existing,
            setup_cost=row.setup_cost,
            routing_cost=row.routing_cost,
            delay=row.delay,
            length=row.length,
            is_named=row.is_named,
            existing_changes=_changes(row.later_existing),
            available_from=row.available_from,
            available_until=row.available_until,
            max_capacity=np.inf if row.max_capacity is None else row.max_capacity,
            metric=row.metric,
        )


def _module(row: Any) -> Module:
    return Module(
        row.capacity,
        row.price,
        row.name or "",
        _changes(row.later_prices),
        row.yearly_fee,
        row.available_from,
        row.lead_time,
        row.ports,
    )


def _changes(later: list[float] | None) -> Changes:
    return tuple(enumerate(later or (), 2))


def _band_rules(result: StoredRun) -> Iterator[BandRule]:
    for row in rows(result, "bands"):
        yield BandRule(str(row.band), count=row.size, link=row.link, period=row.period)
        if row.deviation is not None:
            yield BandRule(str(row.band), row.deviation)
    for row in rows(result, "deviations"):
        yield BandRule(str(row.band), row.deviation, demand=row.demand, period=row.period)
