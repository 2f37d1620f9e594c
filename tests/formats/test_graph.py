import networkx as nx
import pytest

import robnd


@pytest.mark.parametrize(
    ("kind", "link_model", "cost"),
    [
        (nx.MultiGraph, None, 2 * 3),
        (nx.MultiGraph, "bidirected", 3),
        (nx.MultiDiGraph, None, 3 + 5),
    ],
)
def test_each_link_model_prices_two_opposite_demands(kind, link_model, cost):
    graph = kind(
        [(1, 2, {"modules": [(10, 3)]}), (2, 1, {"module_capacity": 10, "module_price": 5})]
    )
    keys = {"link_model": link_model, "periods": 1, "uncertainty": "nominal"}
    instance = robnd.from_networkx(graph, {(1, 2): 8, (2, 1): [9]}, **keys)
    assert robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")).cost == cost


def test_an_edge_without_capacity_is_named():
    with pytest.raises(robnd.InputError, match=r"edge \(0, 1\): it has no capacity"):
        robnd.from_networkx(nx.path_graph(2), {(0, 1): 1})
