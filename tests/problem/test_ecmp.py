"""The IGP's loads against pyNTM's, on seeded networks with ties and parallel links."""

import random

import networkx as nx
import numpy as np
import pytest

import robnd
from robnd.analysis.outages import Outages
from robnd.problem.loads.evaluation import state_loads
from robnd.problem.routing.igp.igp_shares import igp_shares
from robnd.search.metrics.nominal_needs import NominalNeeds


def meshed(seed, **keys):
    draw, graph = random.Random(seed), nx.MultiGraph()
    pairs = [*nx.cycle_graph(7).edges, *(draw.sample(range(7), 2) for _ in range(4))]
    for number, (a, b) in enumerate(pairs + draw.sample(pairs, 2)):
        graph.add_edge(a, b, name=f"L{number}", metric=draw.choice([1, 1, 2]), modules=[(50, 1)])
    demands = {tuple(draw.sample(range(7), 2)): draw.randint(10, 99) for _ in range(12)}
    keys |= {"periods": 1, "uncertainty": "nominal", "routing": "igp", "failures": "links"}
    return robnd.from_networkx(graph, demands, link_model="bidirected", **keys)


def loads_by_pyntm(network, down):
    """[lanes]."""
    ntm = pytest.importorskip("pyNTM", reason="pip install --no-deps pyNTM")
    model, nodes = ntm.Model(set(), set(), set(), set()), {}
    for node in network.nodes:
        model.add_node(nodes.setdefault(node.name, ntm.Node(node.name)))
    for link in network.links:
        ends = nodes[link.source], nodes[link.target]
        model.add_circuit(
            *ends, link.name, link.name, link.metric, link.metric, circuit_id=link.name
        )
    for demand in network.demands:
        model.add_demand(demand.source, demand.target, demand.volume, demand.name)
    if down:
        model.fail_interface(down.name, down.source)
    model.update_simulation()
    sides = [(e.name, getattr(e, end)) for end in ("source", "target") for e in network.links]
    found = (model.get_interface_object(*side) for side in sides)
    return [0 if interface.failed else interface.traffic for interface in found]


@pytest.mark.parametrize("seed", range(4))
def test_pyntm_finds_the_same_load_on_every_link_in_every_cut(seed):
    instance = meshed(seed)
    links, shares = instance.network.links, igp_shares(instance, instance.arrays.metrics)
    expected = np.array([loads_by_pyntm(instance.network, down) for down in (None, *links)])
    assert shares.rows.data.min() < 1
    assert state_loads(instance, [shares])[0].nominal == pytest.approx(expected, abs=0.1)

    busier = instance.busier_lane(expected)
    search = NominalNeeds(instance, instance.traffic.volume[0], instance.usable[0])
    assert search.under(instance.arrays.metrics)[0] == pytest.approx(busier.max(axis=0), abs=0.1)
    assert Outages(robnd.solve(instance)).loads.nominal == pytest.approx(busier, abs=0.1)


def test_traffic_splits_at_each_node_and_deviates_by_its_share():
    """Of three shortest paths, two share their first link, and so get a quarter each."""
    graph = nx.MultiGraph()
    for a, b in "AB", "AC", "BD", "BD", "CD":
        graph.add_edge(a, b, modules=[(1, 1)])
    bands = [{"deviation": 0.5, "count": 1}]
    instance = robnd.from_networkx(
        graph,
        {("A", "D"): 80, ("B", "D"): 30},
        periods=1,
        routing="igp",
        uncertainty={"bands": bands},
    )
    loads = {
        row["link"]: row["worst_case"] for row in robnd.solve(instance).tables["loads"].to_pylist()
    }
    assert loads == {"A_B": 60, "A_C": 60, "B_D": 45, "B_D_2": 45, "C_D": 60}
