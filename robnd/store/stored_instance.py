"""Turns a run folder's tables back into its network and its instance."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from robnd.problem.arrays import floats, ints
from robnd.problem.building import build_instance
from robnd.problem.instance import Instance, with_bands
from robnd.problem.measured.fitted_instance import with_sizes
from robnd.problem.network import BandRule, Changes, Demand, Link, Module, Network, Node, RiskGroup
from robnd.problem.scenario import Scenario
from robnd.store.stored_run import StoredRun
from robnd.store.views import column, rows


def stored_instance(result: StoredRun, **changes: Any) -> Instance:
    """With `changes` to its scenario that leave the candidate paths as they are."""
    scenario = Scenario(**{key: result.settings[key] for key in Scenario.model_fields} | changes)
    instance = build_instance(stored_network(result), scenario)
    table, bands = result.tables["bands"], instance.bands
    if table["share"].null_count or not len(table):  # format 1 has the sizes alone
        return instance
    shape = -1, *bands.size.shape[1:]
    size, least, share, per_root = (
        table[c].to_numpy().reshape(shape) for c in ("size", "count", "share", "per_root")
    )
    bands = bands._replace(size=ints(size), least=ints(least), share=floats(share))
    return with_bands(instance, bands._replace(per_root=floats(per_root[0, 0])))


def stored_network(result: StoredRun) -> Network:
    nodes = (
        Node(name, None if x is None else (x, y), *ports)
        for name, x, y, *ports in rows(result, "nodes")
    )
    groups = _lists(rows(result, "risk_groups"))
    return Network(
        name=result.summary["instance"],
        nodes=tuple(nodes),
        links=tuple(_links(result)),
        demands=tuple(_demands(result)),
        remark=result.summary["remark"],
        link_model=result.tables["links"]["link_model"][0].as_py(),
        bands=tuple(_rules(result)),
        risk_groups=tuple(RiskGroup(name, tuple(links)) for name, links in groups.items()),
        first_year=column(result, "periods", "year")[0],
        budget=tuple((row[0], row[-1]) for row in rows(result, "periods") if row[-1] is not None),
        units=tuple(rows(result, "units")),
        notices=tuple(column(result, "notices", "text")),
    )


def with_stored_widening(instance: Instance, earlier: StoredRun | None) -> Instance:
    """A fitted set goes on from how far the earlier run has widened it."""
    if earlier is None or not instance.must_cover:
        return instance
    table, least = earlier.tables["bands"], instance.bands.least[0]
    stored = table["size" if table["count"].null_count else "count"].to_numpy()
    protection = earlier.settings["uncertainty"]["protection"]
    if protection == instance.scenario.uncertainty.protection and stored.size == least.size:
        return with_sizes(
            instance, np.maximum(least, stored.reshape(least.shape)), instance.bands.per_root
        )
    return instance


def _links(result: StoredRun) -> Iterator[Link]:
    modules = _lists(
        (link, Module(capacity, price, name or "", _changes(later), *terms))
        for link, capacity, price, name, later, *terms in rows(result, "modules")
    )
    for row in result.tables["links"].to_pylist():
        same = "source", "target", "existing", "setup_cost", "routing_cost", "delay", "length"
        yield Link(
            row["link"],
            modules=tuple(modules[row["link"]]),
            existing_changes=_changes(row["later_existing"]),
            max_capacity=np.inf if row["max_capacity"] is None else row["max_capacity"],
            **{key: row[key] for key in (*same, "available_from", "available_until", "metric")},
        )


def _changes(later: list[float] | None) -> Changes:
    return tuple(enumerate(later or (), 2))


def _demands(result: StoredRun) -> Iterator[Demand]:
    """Each has its candidate paths, so that they come out the same again."""
    candidates = _lists(_candidates(result))
    listed = _lists((name, tuple(links)) for name, links in rows(result, "listed_paths"))
    limits = {name: values for name, *values in rows(result, "limits")}
    forecasts = _lists(
        ((name, a, b, unit), volume) for _, name, a, b, volume, unit in rows(result, "demands")
    )
    for (name, source, target, unit), (first, *later) in forecasts.items():
        hops, delay, current, protected = limits.get(name, (None, None, None, True))
        yield Demand(
            name, source, target, first, hops, tuple(listed[name]), later_volumes=tuple(later),
            routing_unit=unit, max_delay=delay, current_path=tuple(current or ()),
            protected=protected, candidates=tuple(candidates[name]),
        )  # fmt: skip


def _candidates(result: StoredRun) -> Iterator[tuple[str, tuple[str, ...]]]:
    """A large network has millions of hops, so each link's name is kept only once."""
    for batch in result.tables["paths"].to_batches(max_chunksize=1000):
        for row in batch.to_pylist():
            if row["candidate"]:
                yield row["demand"], tuple(map(sys.intern, row["links"]))


def _rules(result: StoredRun) -> Iterator[BandRule]:
    for link, band, deviation, size, period, *_ in rows(result, "bands"):
        yield BandRule(str(band), count=size, link=link, period=period)
        if deviation is not None:
            yield BandRule(str(band), deviation)
    for demand, band, deviation, period in rows(result, "deviations"):
        yield BandRule(str(band), deviation, demand=demand, period=period)


def _lists(pairs: Iterable[tuple]) -> dict[Any, list]:
    found = defaultdict(list)
    for key, value in pairs:
        found[key].append(value)
    return found
