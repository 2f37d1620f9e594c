"""A ring A-B-C-D whose links carry 10 each way. Its one demand goes from A to B."""

import networkx as nx
import numpy as np
import pytest

import robnd
from robnd.analysis.replay.replayer import Replayer
from robnd.problem.uncertainty.fitting import Matrices


def replayer(links=("AB", "BC", "CD", "DA"), **keys):
    graph = nx.Graph()
    for name in links:
        graph.add_edge(*name, name=name, existing_capacity=10)
    graph.add_node("E")
    instance = robnd.from_networkx(
        graph, {("A", "B"): 6}, link_model="bidirected", periods=1, uncertainty="nominal", **keys
    )
    return Replayer(robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")), 1)


def matrix(**volumes):
    return Matrices(["noon"], list(map(tuple, volumes)), np.array([[*volumes.values()]], float), 0)


def fullness(replay):
    rows = replay.summary["worst_links"]
    return {row["link"]: row["utilisation"] for row in rows if row["utilisation"]}


def test_the_way_back_of_a_demand_loads_the_other_direction():
    replay = replayer().measured(matrix(AB=6, BA=8))
    assert fullness(replay) == {"AB": 0.8}
    assert replay.summary["unplanned_pairs"] == 0


def test_an_unplanned_pair_takes_the_cheapest_path_that_has_capacity():
    replay = replayer(["AB", "BC"]).measured(matrix(AC=4))
    assert fullness(replay) == {"AB": 0.4, "BC": 0.4}
    assert replay.summary["unplanned_pairs"] == 1


def test_the_igp_splits_an_unplanned_pair():
    replay = replayer(routing="igp").measured(matrix(AC=4))
    assert fullness(replay) == {"AB": 0.2, "BC": 0.2, "CD": 0.2, "DA": 0.2}


def test_the_traffic_of_a_pair_that_has_no_way_overflows():
    assert replayer().measured(matrix(AB=6, AE=3)).summary["overflow"] == 3


@pytest.mark.parametrize(
    "keys", [{"routing": "igp"}, {"backup": "shared"}, {"backup": "dedicated"}]
)
def test_in_a_failure_planned_and_unplanned_pairs_go_around_it(keys):
    replay = replayer(failures="links", **keys).in_failures(matrix(AB=6, AC=5))
    by_failure = {row["failure"]: row["utilisation"] for row in replay.summary["failures"]}
    assert by_failure["link AB"] == 1.1
    assert replay.summary["overflow"] == 2  # on DA and on CD
