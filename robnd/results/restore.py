"""Turns a stored run back into the network and the history that a run goes on from."""

from collections import defaultdict

import numpy as np
import pyarrow as pa

from robnd.errors import InputError
from robnd.exact.finding import SubMip
from robnd.problem.arrays import floats
from robnd.problem.fitting import with_sizes
from robnd.problem.instance import Instance, build_instance
from robnd.problem.network import BandRule, Demand, Link, Module, Network, Node
from robnd.problem.plan import Plan, evaluate
from robnd.problem.scenario import Scenario
from robnd.results.history import AntRow, History, TraceRow
from robnd.results.recorder import Recorder
from robnd.results.result import Result
from robnd.search.colony import Memory


def stored_network(result: Result) -> Network:
    """Each demand lists its candidate paths, so that they come out the same again."""
    modules, paths = defaultdict(list), defaultdict(list)
    for link, *module in _rows(result, "modules"):
        modules[link].append(Module(*module))
    for demand, links in _rows(result, "paths"):
        paths[demand].append(tuple(links))
    nodes = (Node(name, None if x is None else (x, y)) for name, x, y in _rows(result, "nodes"))
    links = (Link(n, a, b, tuple(modules[n]), *row[:3]) for n, a, b, *row in _rows(result, "links"))
    forecasts = defaultdict(list)
    for _, name, source, target, volume, unit in _rows(result, "demands"):
        forecasts[name, source, target, unit].append(volume)
    demands = (
        Demand(
            name,
            a,
            b,
            first,
            paths=tuple(paths[name]),
            later_volumes=tuple(later),
            routing_unit=unit,
        )
        for (name, a, b, unit), (first, *later) in forecasts.items()
    )
    name, remark = result.summary["instance"], result.summary["remark"]
    link_model = result.tables["links"]["link_model"][0].as_py()
    return Network(
        name, tuple(nodes), tuple(links), tuple(demands), remark, link_model, _rules(result)
    )


def _rules(result: Result) -> tuple[BandRule, ...]:
    rules = []
    for link, band, deviation, size, period in _rows(result, "bands"):
        rules.append(BandRule(str(band), count=size, link=link, period=period))
        rules += [BandRule(str(band), deviation)] * (deviation is not None)
    for demand, band, deviation, period in _rows(result, "deviations"):
        rules.append(BandRule(str(band), deviation, demand=demand, period=period))
    return tuple(rules)


def with_stored_widening(instance: Instance, earlier: Result | None) -> Instance:
    """A fitted set goes on from how far the earlier run has widened it."""
    if earlier is None or instance.measured is None:
        return instance
    size, stored = instance.bands.size[0], earlier.tables["bands"]["size"].to_numpy()
    same_fit = (
        earlier.settings["uncertainty"]["protection"] == instance.scenario.uncertainty.protection
    )
    if same_fit and stored.size == size.size:
        return with_sizes(instance, np.maximum(size, stored.reshape(size.shape)))
    return instance


def stored_instance(result: Result) -> Instance:
    scenario = Scenario(**{key: result.settings[key] for key in Scenario.model_fields})
    return build_instance(stored_network(result), scenario)


def refuse_changed_instance(result: Result, recorder: Recorder) -> None:
    for name in "periods", "links", "modules", "demands", "paths", "bands", "deviations":
        if not _same(result.tables[name], recorder.instance_tables[name]):
            raise InputError(
                f"The instance has changed since the stored run: its {name} differ. "
                "Undo the change, or start a new run."
            )


def restored(result: Result, recorder: Recorder) -> History:
    """The history up to the last whole iteration, with the best plan and bound of all."""
    refuse_changed_instance(result, recorder)
    summary = result.summary
    rows = (AntRow._make(row) for row in _rows(result, "ants") if row[0] <= summary["iterations"])
    forbidden = recorder.instance.prices.forbidden
    ants = [ant._replace(cost=forbidden) if ant.cost is None else ant for ant in rows]
    best = _best_plan(result, recorder)
    return History(
        best=best,
        lower_bound=min(summary["lower_bound"], best.cost),
        memory=_memory(result, recorder, ants),
        ants=ants,
        sub_mips=list(map(SubMip._make, _rows(result, "rins"))),
        trace=list(map(TraceRow._make, _rows(result, "trace"))),
        **{key: summary[key] for key in _CARRIED},
    )


_CARRIED = "relaxation", "iterations", "seconds", "earlier_iterations", "earlier_seconds"


def _best_plan(result: Result, recorder: Recorder) -> Plan:
    instance = recorder.instance
    number = {(name, tuple(links)): n for n, (name, links) in enumerate(_rows(result, "paths"))}
    routing = np.full((instance.scenario.periods, len(instance.demands)), -1)
    for period, name, links in _rows(result, "routing"):
        if (path := number.get((name, tuple(links)))) is not None and 0 < period <= len(routing):
            routing[period - 1, instance.routes.path_demand[path]] = path
    return _plan(recorder, routing, "routing")


def _memory(result: Result, recorder: Recorder, ants: list[AntRow]) -> Memory | None:
    """Trails mean something else to each algorithm, so another one starts its own."""
    settings, instance = recorder.settings, recorder.instance
    trails, periods = result.tables["trails"]["trails"].to_pylist(), instance.scenario.periods
    if not trails or result.summary["algorithm"] != settings.algorithm.name:
        return None
    if list(map(len, trails)) != [len(instance.routes.path_demand)] * periods:
        raise _damaged("trails")
    rows = result.tables["elite"]["paths"].to_pylist()
    routings = (np.array(rows[first : first + periods]) for first in range(0, len(rows), periods))
    elite = tuple(_plan(recorder, routing, "elite") for routing in routings)
    recent = tuple(ant.cost for ant in ants[-(settings.algorithm.psi or settings.ants) :])
    return Memory(floats(trails), recent, min(elite, key=lambda p: p.cost, default=None), elite)


def _plan(recorder: Recorder, routing: np.ndarray, table: str) -> Plan:
    instance, start = recorder.instance, recorder.instance.routes.path_start
    whole = routing.shape == (instance.scenario.periods, len(instance.demands))
    if not whole or not ((start[:-1] <= routing) & (routing < start[1:])).all():
        raise _damaged(table)
    return evaluate(instance, routing)


def _damaged(table: str) -> InputError:
    return InputError(f"The stored {table}.parquet does not fit its instance: restore it.")


def _rows(result: Result, name: str) -> list[tuple]:
    return list(zip(*result.tables[name].to_pydict().values(), strict=True))


def _same(stored: pa.Table, now: pa.Table) -> bool:
    """Another machine may round a power differently."""
    return len(stored) == len(now) and all(
        np.allclose(stored[name], now[name], rtol=1e-12, atol=0, equal_nan=True)
        if pa.types.is_floating(kind)
        else stored[name].cast(kind).equals(now[name])
        for name, kind in zip(now.column_names, now.schema.types, strict=True)
    )
