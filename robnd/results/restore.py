"""Turns a stored run back into the history that a run goes on from."""

import numpy as np
import pyarrow as pa

from robnd.errors import InputError
from robnd.exact.finding import SubMip
from robnd.problem.arrays import floats
from robnd.problem.plan import Plan, evaluate
from robnd.results.history import AntRow, History, TraceRow
from robnd.results.recorder import Recorder
from robnd.results.result import Result
from robnd.results.views import column, rows
from robnd.search.colony import Memory

_CARRIED = "relaxation", "iterations", "seconds", "earlier_iterations", "earlier_seconds"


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
    ants = [
        ant._replace(cost=recorder.instance.prices.forbidden) if ant.cost is None else ant
        for ant in map(AntRow._make, rows(result, "ants"))
        if ant.iteration <= summary["iterations"]
    ]
    best = _best_plan(result, recorder)
    return History(
        best=best,
        lower_bound=min(summary["lower_bound"], best.cost),
        memory=_memory(result, recorder, ants),
        ants=ants,
        sub_mips=list(map(SubMip._make, rows(result, "rins"))),
        trace=list(map(TraceRow._make, rows(result, "trace"))),
        **{key: summary[key] for key in _CARRIED},
    )


def _best_plan(result: Result, recorder: Recorder) -> Plan:
    instance = recorder.instance
    number = {(name, tuple(links)): n for n, (name, links) in enumerate(rows(result, "paths"))}
    routing = np.full((instance.scenario.periods, len(instance.demands)), -1)
    for period, name, links in rows(result, "routing"):
        if (path := number.get((name, tuple(links)))) is not None and 0 < period <= len(routing):
            routing[period - 1, instance.routes.path_demand[path]] = path
    return _plan(recorder, routing, "routing")


def _memory(result: Result, recorder: Recorder, ants: list[AntRow]) -> Memory | None:
    """Trails mean something else to each algorithm, so another one starts its own."""
    settings, instance = recorder.settings, recorder.instance
    trails, periods = column(result, "trails", "trails"), instance.scenario.periods
    if not trails or result.summary["algorithm"] != settings.algorithm.name:
        return None
    if list(map(len, trails)) != [len(instance.routes.path_demand)] * periods:
        raise _damaged("trails")
    paths = column(result, "elite", "paths")
    routings = (np.array(paths[first : first + periods]) for first in range(0, len(paths), periods))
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


def _same(stored: pa.Table, now: pa.Table) -> bool:
    """Another machine may round a power differently."""
    return len(stored) == len(now) and all(
        np.allclose(stored[name], now[name], rtol=1e-12, atol=0, equal_nan=True)
        if pa.types.is_floating(kind)
        else stored[name].cast(kind).equals(now[name])
        for name, kind in zip(now.column_names, now.schema.types, strict=True)
    )
