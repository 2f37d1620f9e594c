"""Which kind of routing a scenario has."""

from robnd.problem.routings.explicit.path_routing import PathRouting
from robnd.problem.routings.igp.metric_routing import MetricRouting
from robnd.problem.routings.routing import Routing
from robnd.problem.scenario import Scenario

_KINDS: dict[str, type[Routing]] = {
    "candidates": PathRouting,
    "free": PathRouting,
    "igp": MetricRouting,
}


def routing_kind(scenario: Scenario) -> type[Routing]:
    return _KINDS[scenario.routing]
