"""Turns a stored run back into the state that a run goes on from."""

import logging

import numpy as np
import pyarrow as pa

from robnd.engine.ant_log import AntLog, AntRow
from robnd.engine.clock import Clock
from robnd.engine.state import RunState, TraceRow
from robnd.errors import InputError
from robnd.mip.job import SubMip
from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.problem.routing.kinds import routing_kind
from robnd.problem.scenario import Scenario
from robnd.search.colony.colony import ColonyState
from robnd.search.colony.tallies import Tally
from robnd.search.colony.trails import Trails
from robnd.store.colony_table import stored_arrays
from robnd.store.migrations import lacks_table, unknown_columns
from robnd.store.schemas import FORMAT_VERSION
from robnd.store.stored_instance import stored_instance, with_stored_widening
from robnd.store.stored_plans import StoredPlans
from robnd.store.stored_run import StoredRun
from robnd.store.tables import instance_tables
from robnd.store.views import column, damaged, rows

_log = logging.getLogger("robnd")
_CARRIED = "relaxation", "iterations", "earlier_iterations", "earlier_seconds"


_GIVEN = (
    "periods",
    "nodes",
    "links",
    "modules",
    "demands",
    "paths",
    "bands",
    "deviations",
    "limits",
    "listed_paths",
    "risk_groups",
)
_RULES = "failures", "backup", "reroute_cost", "max_stretch", "max_failure_utilisation"


def instance_to_resume(instance: Instance, earlier: StoredRun | None) -> Instance:
    """A run of an earlier format goes on with the instance that it stores, as its input may since
    have come to be read or fitted in another way.
    """
    instance = with_stored_widening(instance, earlier)
    if earlier and earlier.settings["plan"]:
        stored = {row.link: row.metric for row in rows(earlier, "links")}
        metrics = [stored.get(link.name) for link in instance.network.links]
        instance = routing_kind(instance.scenario).with_plans_metrics(instance, metrics)
    if earlier is None or earlier.summary["format_version"] == FORMAT_VERSION:
        return instance
    scenario = Scenario(**{key: earlier.settings[key] for key in Scenario.model_fields})
    has_same_keys = _spelled_out(scenario) == _spelled_out(instance.scenario)
    if not (has_same_keys and _difference(earlier, instance)):
        return instance
    as_it_was = stored_instance(earlier)
    if _outline(as_it_was) != _outline(instance):
        return instance
    _log.warning("The input now reads otherwise. The run goes on with the instance that it stores.")
    return as_it_was


def refuse_changed_instance(result: StoredRun, instance: Instance) -> None:
    if difference := _difference(result, instance):
        raise InputError(
            f"The instance has changed since the stored run: {difference}. "
            "Undo the change, or start a new run."
        )


def _difference(result: StoredRun, instance: Instance) -> str:
    """Free routing may follow a run on the candidates, whose plans it admits. So may tuning
    follow given metrics.
    """
    scenario = instance.scenario
    version = result.summary["format_version"]
    routing = result.summary["routing"]
    if routing != scenario.routing and (routing, scenario.routing) != ("candidates", "free"):
        return f"it had routing={routing}"
    if result.summary["tune_metrics"] and not scenario.tune_metrics:
        return "it had tune_metrics=true"
    before = Scenario(**{key: result.settings[key] for key in _RULES})
    for key in _RULES:
        if getattr(before, key) != getattr(scenario, key):
            return f"it had {key}={getattr(before, key)}"
    for name in _GIVEN:
        stored = result.tables[name]
        now = instance_tables(instance)[name]
        if name == "nodes":  # their places may change
            stored, now = (
                t.filter(t["free_ports"].is_valid()).drop_columns(["x", "y"]) for t in (stored, now)
            )
        if name == "paths":
            stored, now = (table.filter(table["candidate"]) for table in (stored, now))
        if not lacks_table(version, name) and not _same(
            stored, now.drop_columns(unknown_columns(version, name))
        ):
            return f"its {name.replace('_', ' ')} differ"
    if version < 2 and (instance.admissible.current >= 0).any():
        return "its current paths differ"
    return ""


def _spelled_out(scenario: Scenario) -> dict:
    """With the surprise that was the default in format 1."""
    uncertainty = scenario.uncertainty
    filled_in = {
        "bands": uncertainty.listed_bands(),
        "surprise": 0.5 if uncertainty.surprise is None else uncertainty.surprise,
    }
    return scenario.model_dump(exclude={"uncertainty": set(filled_in)}) | filled_in


def _outline(instance: Instance) -> tuple:
    return instance.network.link_model, [link.name for link in instance.network.links]


def resume_from(state: RunState, result: StoredRun) -> None:
    """Go on from another run, whose time and iterations count as earlier ones."""
    _restore(state, result)
    state.earlier_seconds += result.summary["seconds"]
    state.earlier_iterations = state.iterations


def finish_from(state: RunState, result: StoredRun) -> None:
    """Go on with an unfinished run. A solver's call that was cut short is not charged."""
    _restore(state, result)
    settings = state.settings
    limit = state.clock.limit
    spent = min(
        result.summary["seconds"], state.algorithm.seconds_before_last_call(settings, limit)
    )
    state.clock = Clock(limit, spent)
    latest = state.earlier_seconds + spent
    state.trace = [row._replace(seconds=min(row.seconds, latest)) for row in state.trace]


def _restore(state: RunState, result: StoredRun) -> None:
    """The state after the last whole iteration, with the best plan and bound of all."""
    instance = state.instance
    summary = result.summary
    refuse_changed_instance(result, instance)
    ants = map(AntRow._make, rows(result, "ants"))
    state.ants = AntLog(ant for ant in ants if ant.iteration <= summary["iterations"])
    plans = StoredPlans(result, instance)
    is_same = all(summary[k] == getattr(instance.scenario, k) for k in ("routing", "tune_metrics"))
    state.start = next(iter(plans.lines("start")), None)
    best = plans.best()
    state.plan = best if best.is_robust or is_same else None
    state.colony_state = _colony_state(result, state, plans) if is_same else None
    state.operators.add(
        {r.operator: Tally(r.calls, r.seconds, r.gain) for r in rows(result, "operators")}
    )
    state.sub_mips = list(map(SubMip._make, rows(result, "rins")))
    state.trace = list(map(TraceRow._make, rows(result, "trace")))
    for key in _CARRIED:
        setattr(state, key, summary[key])
    if is_same:
        state.lower_bound = min(summary["lower_bound"], best.cost)
    else:  # a bound for the candidates or for given metrics does not hold for all
        state.relaxation = None
        state.trace = [row._replace(lower_bound=0.0) for row in state.trace]


def _colony_state(result: StoredRun, state: RunState, plans: StoredPlans) -> ColonyState | None:
    """Trails mean something else to each algorithm and each colony, so another starts its own."""
    instance = state.instance
    trails = column(result, "trails", "trails")
    actors = state.algorithm.actors(instance)
    colonies = [(row.name, row.digest) for row in rows(result, "parts") if row.kind == "colony"]
    if colonies != [(part.name, part.digest) for part in state.parts.of_kind("colony")]:
        _log.warning("The colony or its file is not that of the stored run, so it starts anew.")
        return None
    if not (trails and actors) or result.summary["algorithm"] != state.settings.algorithm.name:
        return None
    on_links = actors.colony.has_link_trails
    count = len(instance.catalogues if on_links else instance.own_paths.path_demand)
    if not colonies and list(map(len, trails)) != [count] * instance.scenario.periods:
        raise damaged("trails")
    elite = plans.lines("elite")
    best = min(elite, key=lambda plan: plan.rank, default=None)
    arrays = stored_arrays(result)
    if result.summary["format_version"] < 4 and result.summary["algorithm"] == "paper":
        arrays = _arrays_of_papers_colony(state, floats(trails))
    return ColonyState(Trails(floats(trails), on_links), best, elite, arrays)


def _arrays_of_papers_colony(state: RunState, trails: Floats) -> dict[str, np.ndarray]:
    """Before format 4, they follow from other tables."""
    instance = state.instance
    ants = state.ants.rows[-(state.settings.algorithm.psi or state.settings.ants) :]
    recent = [instance.prices.penalty if ant.cost is None else ant.cost for ant in ants]
    return {"trails": instance.own_paths.by_demand(trails), "recent": np.array(recent)}


def _same(stored: pa.Table, now: pa.Table) -> bool:
    """Another machine may round a power differently."""
    return len(stored) == len(now) and all(
        np.allclose(stored[name], now[name], rtol=1e-12, atol=0, equal_nan=True)
        if pa.types.is_floating(kind)
        else stored[name].cast(kind).equals(now[name])
        for name, kind in zip(now.column_names, now.schema.types, strict=True)
    )
