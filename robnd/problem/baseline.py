"""The plan that needs no search: cheapest paths, cheapest pairs of paths, or the given metrics."""

from functools import lru_cache

from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.problem.routing.kinds import routing_kind


@lru_cache(maxsize=4)
def cheapest_path_plan(instance: Instance) -> Plan:
    """With each link's cheapest purchases."""
    return evaluate(instance, routing_kind(instance.scenario).without_search(instance))
