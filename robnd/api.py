"""The library's steps: make an instance, and then solve it or check a plan on it."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pyarrow as pa

from robnd import signals
from robnd.algorithms.by_name import new_run
from robnd.analysis.check import Check, checked
from robnd.engine.driver import drive
from robnd.engine.given_start import given_plan, instance_for, start_from
from robnd.engine.resuming import instance_to_resume, resume_from
from robnd.errors import RobndError
from robnd.formats.graphs.networkx_graph import Demands, read_graph
from robnd.formats.loading import instance_of
from robnd.formats.source import Source, read_network
from robnd.problem.instance import Instance
from robnd.problem.network import LinkModel
from robnd.problem.scenario import Scenario
from robnd.result import Result
from robnd.runtime.connect import Connection
from robnd.settings import Settings


def load_instance(
    name: str = "file",
    *,
    path: str | os.PathLike[str] | None = None,
    link_model: LinkModel = "undirected",
    mapping: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    **scenario: Any,
) -> Instance:
    """A built-in network by `name`, or the network at `path`, under a scenario.

    A `mapping`, or its file, says which sheet and column of the tables is what.
    The scenario's keys are those of the command line, such as `periods`, `growth` and `failures`.
    docs/settings.md lists them under "What to plan".
    """
    checked = Scenario(**scenario)
    given: Any = os.fspath(mapping) if isinstance(mapping, os.PathLike) else mapping
    file = os.fspath(path) if path else None
    source = Source(name=name, path=file, link_model=link_model, mapping=given)
    return instance_of(read_network(source), checked)


def from_networkx(
    graph: Any, demands: Demands, *, link_model: LinkModel | None = None, **scenario: Any
) -> Instance:
    """An instance from a graph whose edges have `modules=[(capacity, price), …]`.

    `demands` maps (source, target) to a volume, or to one for each period. It may also list
    those three, or be a square array in the order of the nodes. Links are directed if the graph is.
    The scenario's keys are as in `load_instance`.
    """
    network = read_graph(graph, demands)
    checked = Source(link_model=link_model or network.link_model)
    return instance_of(replace(network, link_model=checked.link_model), Scenario(**scenario))


@signals.deferred()
@signals.listening()
def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    resume: Result | None = None,
    plan: Result | str | os.PathLike[str] | None = None,
) -> Result:
    """Find a cheap robust plan and a lower bound. Ctrl-C returns the best plan so far, with
    the status `interrupted`.

    `resume` is an earlier result for the same instance to go on from. `plan` is one to start from,
    for any instance: a result, or the path of a run folder or of an exported plan.
    """
    instance = instance_to_resume(instance, resume)
    given = None if plan is None else given_plan(instance, plan)
    state = new_run(instance_for(instance, given) if given else instance, settings or Settings())
    if resume:
        resume_from(state, resume)
    if given:
        start_from(state, given)
    try:
        with Connection([state.settings.runtime]) as connection:
            run = drive(state, connection)
    except RobndError as error:
        error.result = error.result and Result(error.result.tables, error.result.settings)
        raise
    return Result(_telling_of_signal(run.tables), run.settings)


def _telling_of_signal(tables: Mapping[str, pa.Table]) -> Mapping[str, pa.Table]:
    """A caller learns of Ctrl-C by the status alone, even if the search had ended by then."""
    if not signals.exit_status():
        return tables
    summary = tables["summary"]
    at = summary.schema.get_field_index("status")
    return {**tables, "summary": summary.set_column(at, "status", pa.array(["interrupted"]))}


def check(instance: Instance, plan: Result | str | os.PathLike[str] | None = None) -> Check:
    """Judge a plan on this instance, or without one the network as it stands. It searches nothing.

    The plan is a result, or the path of a run folder or of an exported plan.
    """
    return checked(instance, given_plan(instance, plan))
