"""Which ant and which colony search each kind of routing."""

from typing import NamedTuple

from robnd.problem.instance import Instance
from robnd.problem.routings.explicit.path_routing import PathRouting
from robnd.problem.routings.igp.metric_routing import MetricRouting
from robnd.problem.routings.kinds import routing_kind
from robnd.search.ants.free_ant import FreeAnt
from robnd.search.ants.free_colony import FreeColony
from robnd.search.ants.hybrid_ant import HybridAnt
from robnd.search.ants.hybrid_colony import HybridColony
from robnd.search.ants.metric_ant import MetricAnt, MetricColony
from robnd.search.colony.ant import Ant
from robnd.search.colony.colony import Colony


class SearchKind(NamedTuple):
    ant: type[Ant]
    colony: type[Colony]
    has_rins: bool = True


_ON_CANDIDATES = SearchKind(HybridAnt, HybridColony)
_BY_ROUTING = {
    PathRouting: SearchKind(FreeAnt, FreeColony),
    MetricRouting: SearchKind(MetricAnt, MetricColony, has_rins=False),
}


def search_for(instance: Instance) -> SearchKind:
    if not instance.needs_rerouting:
        return _ON_CANDIDATES
    return _BY_ROUTING[routing_kind(instance.scenario)]
