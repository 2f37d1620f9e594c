"""The state that a run begins with: its algorithm, and the parts of the user's own."""

from collections.abc import Sequence
from pathlib import Path

from robnd.algorithms.cheapest_path import CheapestPath
from robnd.algorithms.given_routes import GivenRoutes
from robnd.algorithms.hybrid.algorithm import Hybrid
from robnd.algorithms.mip import Mip
from robnd.algorithms.own import OwnAlgorithm
from robnd.algorithms.paper.algorithm import Paper
from robnd.engine.algorithm import Algorithm
from robnd.engine.state import RunState
from robnd.extend.parts import find_parts
from robnd.part_names import name_of
from robnd.problem.instance import Instance
from robnd.problem.routing.kinds import routing_kind
from robnd.search.no_plan import refuse_cut_off_demands
from robnd.settings import Settings, with_names_alone

_BUILT_IN: dict[str, type[Algorithm]] = {
    "hybrid": Hybrid,
    "paper": Paper,
    "mip": Mip,
    "cheapest_path": CheapestPath,
}


def new_run(instance: Instance, settings: Settings, code_folders: Sequence[Path] = ()) -> RunState:
    refuse_cut_off_demands(instance)
    parts = find_parts(settings, code_folders)
    parts.check(settings.params.model_dump())
    algorithm = _BUILT_IN.get(name_of(settings.algorithm.name), OwnAlgorithm)()
    is_chosen = routing_kind(instance.scenario).is_chosen(instance.scenario)
    if not (is_chosen or isinstance(algorithm, Paper)):
        algorithm = GivenRoutes()
    return RunState(instance, with_names_alone(settings), algorithm, parts=parts)
