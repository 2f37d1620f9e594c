"""Which kind of routing a scenario has."""

from robnd.problem.routing.base import Routing
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.problem.scenario import Scenario

_KINDS: dict[str, type[Routing]] = {
    "candidates": PathRouting,
    "free": PathRouting,
    "igp": MetricRouting,
}


def routing_kind(scenario: Scenario) -> type[Routing]:
    return _KINDS[scenario.routing]
