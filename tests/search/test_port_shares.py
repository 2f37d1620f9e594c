"""The ceilings that keep an ant within each site's free ports."""

import networkx as nx
import numpy as np

import robnd
from robnd.problem.baseline import cheapest_path_plan
from robnd.search.port_shares import port_ceilings
from robnd.tuning import LimitTuning


def ceilings(free_ports, seeds=20, **of_hub):
    """Of a star with three links, two of which need a card of 100."""
    graph = nx.star_graph(3)
    nx.set_edge_attributes(graph, [(10, 4), (100, 11)], "modules")
    graph.nodes[0].update(free_ports=free_ports, **of_hub)
    instance = robnd.from_networkx(graph, {(1, 2): 90}, periods=1, uncertainty="nominal")
    plan, tuning = cheapest_path_plan(instance), LimitTuning(port_sharing=1)
    return {port_ceilings(instance, plan, np.random.default_rng(n), tuning) for n in range(seeds)}


def test_links_keep_their_ports_where_those_suffice():
    assert ceilings(2) == {(100, 100, 0)}


def test_each_link_in_turn_gives_up_a_port_that_the_site_lacks():
    assert ceilings(1) == {(100, 0, 0), (0, 100, 0)}


def test_a_site_with_a_port_left_or_with_chassis_sets_no_ceiling():
    assert ceilings(3) == ceilings(1, chassis_ports=2, chassis_price=5) == {()}
