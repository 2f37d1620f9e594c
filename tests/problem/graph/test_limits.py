"""Delay limits, today's routes and risk groups, from the tables to the paths."""

import itertools
import random

import networkx as nx
import pytest

import robnd
from robnd.verify.faults import faults

LINKS = """name,source,target,latency,module_capacity,module_price
direct,A,C,2,10,9
left,A,B,2,10,1
right,B,C,3,10,1
"""
QUICK = robnd.Settings(runtime="inline", iterations=2, ants=2)


@pytest.fixture
def load(tmp_path):
    def write(column="", value="", **keys):
        (tmp_path / "links.csv").write_text(LINKS)
        (tmp_path / "demands.csv").write_text(f"source,target,volume,{column}\nA,C,4,{value}\n")
        return robnd.load_instance(path=tmp_path, **{"periods": 2} | keys)

    return write


def paths(result):
    assert faults(result) == []
    return result.tables["routing"]["links"].to_pylist()


@pytest.mark.parametrize("routing", ["candidates", "free"])
@pytest.mark.parametrize(
    ("column", "value", "keys", "path"),
    [
        ("max_delay", "5", {}, ["left", "right"]),
        ("max_delay", "4.9", {}, ["direct"]),
        ("", "", {"max_stretch": 2.5}, ["left", "right"]),
        ("", "", {"max_stretch": 2.4}, ["direct"]),
        ("current_path", "direct", {"reroute_cost": 6.9}, ["left", "right"]),
        ("current_path", "direct", {"reroute_cost": 7.1}, ["direct"]),
        ("current_path", "direct", {"reroute_cost": "inf", "paths": 1}, ["direct"]),
        ("current_path", "right > left", {"max_stretch": 1}, ["left", "right"]),
    ],
)
def test_a_limit_or_a_price_decides_between_a_cheap_path_and_a_quick_one(
    load, routing, column, value, keys, path
):
    assert paths(robnd.solve(load(column, value, routing=routing, **keys), QUICK)) == [path] * 2


def test_a_demand_that_no_path_serves_in_time_is_named_with_the_least_delay(load):
    with pytest.raises(
        robnd.InputError, match=r"line 2: Demand A_C .* delay of 1.5. The least is 2"
    ):
        load("max_delay", "1.5")


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [
        ("current_path", "left", "does not lead from A to C"),
        ("current_path", "drect", 'Did you mean "direct"'),
        ("protected", "maybe", "write yes or no"),
    ],
)
def test_a_wrong_cell_is_refused_with_its_line(load, column, value, fault):
    with pytest.raises(robnd.InputError, match=f"line 2: .*{fault}"):
        load(column, value)


def test_risk_groups_come_from_a_file_or_from_the_folder(load, tmp_path_factory, tmp_path):
    (file := tmp_path_factory.mktemp("other") / "ducts.csv").write_text(
        "group,link\nd,left\nd,rigt\n"
    )
    with pytest.raises(robnd.InputError, match=r'line 3: .* Did you mean "right"'):
        load(failures="links", risk_groups=file)
    (tmp_path / "risk_groups.csv").write_text("group,link\nd,left\nd,direct\n")
    assert load(failures="links").network.risk_groups == (("d", ("left", "direct")),)


@pytest.mark.parametrize("seed", range(10))
def test_the_candidates_are_the_cheapest_paths_within_the_limit(seed):
    draw, graph = random.Random(seed), nx.gnm_random_graph(7, 16, seed)
    for _, _, edge in graph.edges(data=True):
        edge |= {"modules": [(1, draw.randint(1, 30))], "delay": draw.randint(1, 9)}

    def total(path, of):
        return sum(of(graph.edges[edge]) for edge in itertools.pairwise(path))

    every = [
        (total(p, lambda e: e["modules"][0][1]), total(p, lambda e: e["delay"]))
        for p in nx.all_simple_paths(graph, 0, 6)
    ]
    most = 1.8 * min(delay for _, delay in every)
    instance = robnd.from_networkx(graph, {(0, 6): 1}, max_stretch=1.8)
    own_paths, price = instance.own_paths, instance.prices.price
    found = [price[own_paths.paths.lanes(path)].sum() for path in range(len(own_paths.path_demand))]
    assert found == sorted(price for price, delay in every if delay <= most)[:5]
