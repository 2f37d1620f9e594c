import networkx as nx
import numpy as np

import robnd
from robnd.problem.plan import plan_on_candidates
from robnd.problem.routings.explicit.cheapest_paths import cheapest_own_paths
from robnd.search.operators.close_link import draw_closure


def triangle(paths):
    """Two demands take the direct link, whose setup costs far more than their detour."""
    graph = nx.complete_graph("ABC")
    nx.set_edge_attributes(graph, [(10, 1)], "modules")
    graph["A"]["B"]["setup_cost"] = 100
    demands = {("A", "B"): 4, ("B", "A"): 3, ("A", "C"): 1}
    return robnd.from_networkx(graph, demands, periods=1, paths=paths, uncertainty="nominal")


def closed(instance):
    odds, random = np.ones(len(instance.routes.path_demand)), np.random.default_rng(0)
    return draw_closure(instance, cheapest_own_paths(instance), odds, random)


def test_all_demands_leave_the_link_at_once_and_the_others_stay():
    instance = triangle(paths=2)
    closure = closed(instance)
    assert closure.paths.tolist() == [1, 3, 4]
    assert closure.avoids_link.tolist() == [False, True, False, True, True, False]
    assert plan_on_candidates(instance, closure.paths[None]).cost == 2


def test_a_link_that_a_demand_needs_stays_open():
    assert closed(triangle(paths=1)) is None
