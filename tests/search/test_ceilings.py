"""The ceilings that keep an ant within each site's free ports."""

import networkx as nx
import numpy as np

import robnd
from robnd.problem.baseline import cheapest_path_plan
from robnd.search.ceilings import link_ceilings
from robnd.tuning import LimitTuning


def ceilings(free_ports, seeds=40, budget=None, earlier_ants=0, **of_hub):
    """Of a star with three links, two of which need a card of 100."""
    graph = nx.star_graph(3)
    nx.set_edge_attributes(graph, [(10, 4), (100, 11)], "modules")
    graph.nodes[0].update(free_ports=free_ports, **of_hub)
    instance = robnd.from_networkx(
        graph, {(1, 2): 90}, periods=1, uncertainty="nominal", budget=budget
    )
    plan, tuning = cheapest_path_plan(instance), LimitTuning(port_sharing=1)
    return {
        link_ceilings(instance, plan, earlier_ants, np.random.default_rng(n), tuning)
        for n in range(seeds)
    }


def test_links_keep_their_ports_where_those_suffice():
    assert ceilings(2) == {(100, 100, 0)}


def test_each_link_in_turn_gives_up_a_port_that_the_site_lacks():
    assert ceilings(1) == {(100, 0, 0), (0, 100, 0)}


def test_a_link_that_has_bought_nothing_can_get_the_port_of_one_that_is_cut_back():
    assert any(own[2] for own in ceilings(2, budget=21, earlier_ants=9))
    assert not any(own[2] for own in ceilings(2, budget=21))


def test_one_link_at_a_time_is_cut_back_if_the_budget_stays_broken():
    is_below = {tuple(most < 100 for most in own) for own in ceilings(3, budget=21, earlier_ants=9)}
    assert is_below == {(), (True, False, False), (False, True, False)}


def test_a_site_with_a_port_left_or_with_chassis_sets_no_ceiling():
    assert ceilings(3) == ceilings(1, chassis_ports=2, chassis_price=5) == {()}
