"""Which ant and which colony search each kind of routing."""

from typing import NamedTuple

from robnd.problem.instance import Instance
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.problem.routing.kinds import routing_kind
from robnd.search.ants.free_ant import FreeAnt
from robnd.search.ants.free_colony import FreeColony
from robnd.search.ants.hybrid_ant import HybridAnt
from robnd.search.ants.hybrid_colony import HybridColony
from robnd.search.ants.metric_ant import MetricAnt, MetricColony
from robnd.search.colony.ant import Ant
from robnd.search.colony.colony import Colony


class ActorClasses(NamedTuple):
    ant: type[Ant]
    colony: type[Colony]


_BY_ROUTING = {
    PathRouting: ActorClasses(FreeAnt, FreeColony),
    MetricRouting: ActorClasses(MetricAnt, MetricColony),
}


def actors_for(instance: Instance) -> ActorClasses:
    if not instance.needs_rerouting:
        return ActorClasses(HybridAnt, HybridColony)
    return _BY_ROUTING[routing_kind(instance.scenario)]
