"""Turns a run folder's tables back into its network and its instance."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robnd.problem.instance import Instance, build_instance
from robnd.problem.measured import with_sizes
from robnd.problem.network import BandRule, Demand, Link, Module, Network, Node
from robnd.problem.scenario import Scenario
from robnd.store.stored_run import StoredRun
from robnd.store.views import rows


def stored_instance(result: StoredRun) -> Instance:
    scenario = Scenario(**{key: result.settings[key] for key in Scenario.model_fields})
    return build_instance(stored_network(result), scenario)


def stored_network(result: StoredRun) -> Network:
    nodes = (Node(name, None if x is None else (x, y)) for name, x, y in rows(result, "nodes"))
    return Network(
        name=result.summary["instance"],
        nodes=tuple(nodes),
        links=tuple(_links(result)),
        demands=tuple(_demands(result)),
        remark=result.summary["remark"],
        link_model=result.tables["links"]["link_model"][0].as_py(),
        bands=tuple(_rules(result)),
    )


def with_stored_widening(instance: Instance, earlier: StoredRun | None) -> Instance:
    """A fitted set goes on from how far the earlier run has widened it."""
    if earlier is None or instance.measured is None:
        return instance
    size, stored = instance.bands.size[0], earlier.tables["bands"]["size"].to_numpy()
    protection = earlier.settings["uncertainty"]["protection"]
    if protection == instance.scenario.uncertainty.protection and stored.size == size.size:
        return with_sizes(instance, np.maximum(size, stored.reshape(size.shape)))
    return instance


def _links(result: StoredRun) -> Iterator[Link]:
    modules = defaultdict(list)
    for link, capacity, price in rows(result, "modules"):
        modules[link].append(Module(capacity, price))
    for name, source, target, existing, setup_cost, routing_cost, *_ in rows(result, "links"):
        yield Link(name, source, target, tuple(modules[name]), existing, setup_cost, routing_cost)


def _demands(result: StoredRun) -> Iterator[Demand]:
    """Each lists its candidate paths, so that they come out the same again."""
    paths, forecasts = defaultdict(list), defaultdict(list)
    for name, links in rows(result, "paths"):
        paths[name].append(tuple(links))
    for _, name, source, target, volume, unit in rows(result, "demands"):
        forecasts[name, source, target, unit].append(volume)
    for (name, source, target, unit), (first, *later) in forecasts.items():
        demand = Demand(name, source, target, first, routing_unit=unit)
        yield replace(demand, paths=tuple(paths[name]), later_volumes=tuple(later))


def _rules(result: StoredRun) -> Iterator[BandRule]:
    for link, band, deviation, size, period in rows(result, "bands"):
        yield BandRule(str(band), count=size, link=link, period=period)
        if deviation is not None:
            yield BandRule(str(band), deviation)
    for demand, band, deviation, period in rows(result, "deviations"):
        yield BandRule(str(band), deviation, demand=demand, period=period)
