"""Turns a run's state into its result, for each checkpoint and at the end."""

import copy
import hashlib
import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from robnd.engine.igp_comparison import can_be_compared, fault_of, igp_comparison
from robnd.engine.state import RunState
from robnd.engine.versions import installed_versions
from robnd.mip.scheduling import baseline, scheduled_baseline
from robnd.problem.arrays import floats
from robnd.problem.instance import Instance
from robnd.problem.measured.peak_cost import peak_cost
from robnd.problem.measured.rule_of_thumb import link_peaks
from robnd.problem.measured.self_check import self_check
from robnd.problem.plan import evaluate, gap
from robnd.problem.routing.kinds import routing_kind
from robnd.store.capacity_tables import capacity_tables
from robnd.store.colony_table import colony_table
from robnd.store.schemas import FORMAT_VERSION, SCHEMAS
from robnd.store.stored_plans import routing_tables
from robnd.store.stored_run import LiveRun, StoredRun
from robnd.store.tables import instance_tables, of_rows
from robnd.version import __version__


def result_of(state: RunState) -> StoredRun | None:
    """None while there is no robust plan. Any one thread may ask while the run goes on."""
    state = copy.copy(state)
    instance = state.instance
    state.plan = state.plan or baseline(state.instance)
    if state.plan is None:
        return None
    resolved = state.resolved or _settings_of(state)
    colony = state.colony_state
    elite = colony.elite if colony else ()
    start = [state.start] if state.start else []
    tables = {
        "summary": _summary(state, resolved),
        **instance_tables(instance),
        **capacity_tables(instance, state.plan),
        **routing_tables(instance, state.plan, elite=elite, start=start),
        "trails": of_rows("trails", enumerate(colony.trails.values if colony else (), 1)),
        "colony": colony_table(colony.arrays if colony else {}),
        "link_peaks": of_rows("link_peaks", _link_peaks(state)),
        "ants": state.ants.table(),
        "operators": of_rows(
            "operators", ((n, *tally) for n, tally in sorted(state.operators.items()))
        ),
        "parts": of_rows("parts", ((part.kind, part.name, part.digest) for part in state.parts)),
        "versions": of_rows("versions", installed_versions().items()),
        "rins": of_rows("rins", state.sub_mips[:]),
        "trace": of_rows("trace", state.trace[:]),
    }
    return LiveRun(tables, resolved, instance, state.plan)


def _settings_of(state: RunState) -> dict[str, Any]:
    link_model = state.instance.network.link_model
    return {
        "instance": {"name": "file", "path": None, "link_model": link_model, "mapping": None},
        **state.instance.scenario.model_dump(mode="json"),
        **state.settings.model_dump(mode="json"),
        "plan": state.start and "(given in Python)",
    }


def _summary(state: RunState, resolved: Mapping[str, Any]) -> pa.Table:
    instance = state.instance
    settings = state.settings
    cost = state.best.cost
    bound = min(state.lower_bound, cost)
    row = {
        "format_version": FORMAT_VERSION,
        "status": state.status,
        "instance": instance.network.name,
        "periods": instance.scenario.periods,
        "algorithm": settings.algorithm.name,
        "ants": settings.ants,
        "seed": settings.seed,
        "workers": state.workers,
        "iterations": state.iterations,
        "cost": cost,
        "lower_bound": bound,
        "gap": gap(cost, bound),
        "relaxation": state.relaxation,
        "ant_cost": state.ants.least_cost(),
        "cheapest_path_fault": fault_of(scheduled_baseline(instance)),
        "seconds": state.clock.elapsed,
        "startup_seconds": state.clock.startup,
        "uncertainty": instance.scenario.uncertainty.name,
        "time_limit": settings.time_limit,
        "remark": instance.network.remark,
        "robnd_version": __version__,
        "highs_version": installed_versions()["highspy"],
        "gurobi_version": installed_versions()["gurobipy"],
        "paths": instance.scenario.paths,
        "growth": instance.scenario.growth,
        "price_factor": instance.scenario.price_factor,
        "alpha": settings.algorithm.alpha,
        "psi": settings.algorithm.psi or settings.ants,
        "epsilon": settings.rins.epsilon,
        "rins": settings.rins.enabled,
        "solver": settings.solver,
        "earlier_seconds": state.earlier_seconds,
        "earlier_iterations": state.earlier_iterations,
        "settings": json.dumps(resolved),
        "network_hash": _network_hash(instance),
        "discount_rate": instance.scenario.discount_rate,
        "label": settings.label,
        "parts_hash": state.parts.digest,
        **instance.scenario.model_dump(
            include={"routing", "tune_metrics", "failures", "backup", "reroute_cost", "max_stretch"}
        ),
        "reroutes": int(state.best.routing.reroutes(instance).sum()),
    }
    if cheapest := baseline(instance):
        row["cheapest_path_cost"] = cheapest.cost
    if instance.limits:
        row["cost_without_limits"] = evaluate(instance.without_limits, state.best.routing).cost
    if instance.has_failures:
        row["max_failure_utilisation"] = instance.scenario.failure_utilisation
    if state.status == "completed":
        row["peak_cost"] = peak_cost(instance, state.best)
        if check := self_check(instance, state.best):
            row |= check._asdict()
        if can_be_compared(instance):
            row |= igp_comparison(instance)._asdict()
    return pa.Table.from_pylist([row], SCHEMAS["summary"])


def _link_peaks(state: RunState) -> list[tuple[int, str, float]]:
    """A run that is stopped has no time for them."""
    instance = state.instance
    links = state.instance.network.links
    if instance.measured is None or state.status != "completed":
        return []
    peaks = np.ndenumerate(link_peaks(instance, instance.measured))
    return [(period + 1, links[link].name, peak) for (period, link), peak in peaks]


@lru_cache(maxsize=4)
def _network_hash(instance: Instance) -> str:
    """Of the same numbers in every release, so that runs of two releases can be compared."""
    prices = instance.prices
    mixes = []
    for catalogue in instance.catalogues:
        smallest = np.where(catalogue.mixes > 0, catalogue.size, np.inf).min(axis=1, initial=np.inf)
        totals = catalogue.mixes @ catalogue.size, catalogue.mixes @ catalogue.price
        mixes.append(np.column_stack([*totals, smallest]))
    arrays = [
        instance.traffic.volume,
        floats(instance.own_paths.hop_lane),
        prices.size,
        prices.price,
    ]
    arrays += *mixes, instance.existing(0), prices.setup, prices.routing
    if not instance.is_regular or np.ptp(instance.price_table.existing, axis=1).any():
        terms = instance.terms
        arrays += terms.price, terms.fee, terms.room, instance.price_table.existing
    if instance.limits and instance.scenario.budget is None:
        arrays.append(instance.limits.budget)
    if instance.limits and np.isfinite(instance.limits.free_ports).any():
        arrays += instance.terms.ports, *instance.limits[-3:]
    arrays += routing_kind(instance.scenario).own_input(instance)
    content = b"".join(array.astype("float32").tobytes() for array in arrays)
    return hashlib.sha256(content).hexdigest()[:8]
