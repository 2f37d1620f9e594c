"""Turns a stored run back into the state that a run goes on from."""

import math

import numpy as np
import pyarrow as pa

from robnd.algorithms.ant_log import AntLog, AntRow
from robnd.algorithms.clock import Clock
from robnd.algorithms.state import RunState, TraceRow
from robnd.errors import InputError
from robnd.exact.finding import SubMip
from robnd.problem.arrays import floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.search.colony import Memory
from robnd.search.operators.operator import Tally
from robnd.settings import rins_seconds
from robnd.store.stored_run import StoredRun
from robnd.store.tables import instance_tables
from robnd.store.views import column, rows

_CARRIED = "relaxation", "iterations", "earlier_iterations", "earlier_seconds"


def refuse_changed_instance(result: StoredRun, instance: Instance) -> None:
    for name in "periods", "links", "modules", "demands", "paths", "bands", "deviations":
        if not _same(result.tables[name], instance_tables(instance)[name]):
            raise InputError(
                f"The instance has changed since the stored run: its {name} differ. "
                "Undo the change, or start a new run."
            )


def resume_from(state: RunState, result: StoredRun) -> None:
    """Go on from another run, whose time and iterations count as earlier ones."""
    _restore(state, result)
    state.earlier_seconds += result.summary["seconds"]
    state.earlier_iterations = state.iterations


def finish_from(state: RunState, result: StoredRun) -> None:
    """Go on with an unfinished run. A solver's call that was cut short is not charged."""
    _restore(state, result)
    settings, limit = state.settings, state.clock.limit
    most = {"mip": 0.0, "paper": max(0, limit - rins_seconds(settings) * settings.rins.enabled)}
    spent = min(result.summary["seconds"], most.get(settings.algorithm.name, math.inf))
    state.clock, latest = Clock(limit, spent), state.earlier_seconds + spent
    state.trace = [row._replace(seconds=min(row.seconds, latest)) for row in state.trace]


def _restore(state: RunState, result: StoredRun) -> None:
    """The state after the last whole iteration, with the best plan and bound of all."""
    instance, summary = state.instance, result.summary
    refuse_changed_instance(result, instance)
    state.ants = AntLog(
        ant._replace(cost=instance.prices.forbidden) if ant.cost is None else ant
        for ant in map(AntRow._make, rows(result, "ants"))
        if ant.iteration <= summary["iterations"]
    )
    state.plan = _best_plan(result, instance)
    state.lower_bound = min(summary["lower_bound"], state.plan.cost)
    state.memory = _memory(result, state)
    state.operators.add({name: Tally(*its) for name, *its in rows(result, "operators")})
    state.sub_mips = list(map(SubMip._make, rows(result, "rins")))
    state.trace = list(map(TraceRow._make, rows(result, "trace")))
    for key in _CARRIED:
        setattr(state, key, summary[key])


def _best_plan(result: StoredRun, instance: Instance) -> Plan:
    number = {(name, tuple(links)): n for n, (name, links) in enumerate(rows(result, "paths"))}
    routing = np.full((instance.scenario.periods, len(instance.demands)), -1)
    for period, name, links in rows(result, "routing"):
        if (path := number.get((name, tuple(links)))) is not None and 0 < period <= len(routing):
            routing[period - 1, instance.routes.path_demand[path]] = path
    return _plan(instance, routing, "routing")


def _memory(result: StoredRun, state: RunState) -> Memory | None:
    """Trails mean something else to each algorithm, so another one starts its own."""
    settings, instance = state.settings, state.instance
    trails, periods = column(result, "trails", "trails"), instance.scenario.periods
    if not trails or result.summary["algorithm"] != settings.algorithm.name:
        return None
    if list(map(len, trails)) != [len(instance.routes.path_demand)] * periods:
        raise _damaged("trails")
    paths = column(result, "elite", "paths")
    routings = (np.array(paths[first : first + periods]) for first in range(0, len(paths), periods))
    elite = tuple(_plan(instance, routing, "elite") for routing in routings)
    recent = tuple(
        ant.cost for ant in state.ants.rows[-(settings.algorithm.psi or settings.ants) :]
    )
    return Memory(floats(trails), recent, min(elite, key=lambda p: p.cost, default=None), elite)


def _plan(instance: Instance, routing: np.ndarray, table: str) -> Plan:
    start = instance.routes.path_start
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
