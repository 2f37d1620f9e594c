"""Opens a plan of the user's own, and makes the start of a search of it."""

import os
from pathlib import Path

import numpy as np

from robnd.engine.state import RunState
from robnd.errors import InputError
from robnd.formats.plan_tables import read_plan_tables
from robnd.mip.scheduling import scheduled
from robnd.notices import note, warn
from robnd.problem.given.matching import GivenPlan, matched
from robnd.problem.given.rows import PlanRows
from robnd.problem.instance import Instance
from robnd.problem.network import Network
from robnd.problem.plan import Plan, evaluate
from robnd.problem.routing.kinds import routing_kind
from robnd.store.folder import holds_run
from robnd.store.locations import Location, location
from robnd.store.plan_rows import stored_plan_rows
from robnd.store.stored_run import StoredRun, read_run
from robnd.store.tables import instance_tables
from robnd.store.unnamed_rows import unnamed_rows

PlanSource = StoredRun | str | os.PathLike[str] | Location


def given_plan(instance: Instance, source: PlanSource | None) -> GivenPlan:
    """Without a source, it buys nothing and has no paths."""
    rows = PlanRows() if source is None else _rows(source)
    if not rows.unnamed:
        return matched(instance, rows)
    named = _stated_names(instance.network)
    of_plan = [row for row in rows.unnamed if (row.kind, row.name) not in named]
    of_input = unnamed_rows(instance_tables(instance))
    return matched(instance, rows._replace(unnamed=of_plan), of_input)


def _stated_names(network: Network) -> set[tuple[str, str]]:
    """With their kinds. These always match by name, even if they look like `A_B_2`."""
    links = {("link", link.name) for link in network.links if link.is_named}
    return links | {("demand", demand.name) for demand in network.demands if demand.is_named}


def _rows(source: PlanSource) -> PlanRows:
    if isinstance(source, StoredRun):
        return stored_plan_rows(source, "The plan")
    if not isinstance(source, str | os.PathLike | Location):
        raise InputError(f"{source!r:.60} is no plan: give a Result, or a path.")
    place = location(source)
    if isinstance(place, Path) and not holds_run(place):
        return read_plan_tables(place)
    return stored_plan_rows(read_run(place), str(place))


def leaves_candidates(instance: Instance, given: GivenPlan) -> bool:
    """Whether some working path is neither a candidate nor today's."""
    options = instance.arrays.candidates
    by_period = (by_demand.items() for by_demand in given.paths)
    return any(0 in own and own[0] not in options[d] for items in by_period for d, own in items)


def instance_for(instance: Instance, given: GivenPlan) -> Instance:
    """Metrics that are not to be tuned are the plan's, if it has any."""
    if given.metrics is not None and not instance.follows_igp:
        raise InputError("The plan to start from has metrics and no paths: add routing=igp.")
    if any(given.paths) and instance.follows_igp:
        raise InputError("routing=igp cannot start from a plan on explicit paths: leave plan out.")
    if given.metrics is None or np.array_equal(given.metrics, instance.arrays.metrics):
        return instance
    found = routing_kind(instance.scenario).with_plans_metrics(instance, given.metrics.tolist())
    if found is not instance:
        note("The metrics are those of the plan, in place of the input's.")
    return found


def start_from(state: RunState, given: GivenPlan) -> None:
    instance = state.instance
    routing = routing_kind(instance.scenario).from_given(instance, given.paths, given.metrics)
    as_given = evaluate(instance, routing, given.purchases, given.chassis)
    bought_anew = scheduled(instance, evaluate(instance, routing))
    take_start(state, as_given if as_given.beats(bought_anew) else bought_anew)


def take_start(state: RunState, plan: Plan) -> None:
    state.start = plan
    state.record_plan(plan, "plan")
    if not (plan.is_robust or plan.breaks_only_limits):
        warn("No purchases make the routes of the plan fit, so the search starts without it.")
