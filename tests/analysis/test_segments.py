"""Each exported list against a shortest-path routine of the test's own."""

import csv
import itertools
import json
import random

import networkx as nx
import pytest

import robnd
from robnd.analysis.segments import policies, policies_in_words, write_policies
from tests.tables import write_tables

CHEAPEST = robnd.Settings(algorithm="cheapest_path")


def planned(seed):
    draw, graph = random.Random(seed), nx.MultiGraph()
    pairs = [*nx.cycle_graph(7).edges, *(draw.sample(range(7), 2) for _ in range(4))]
    for number, (a, b) in enumerate(pairs + draw.sample(pairs, 1)):
        offer = [(50, draw.randint(1, 9))]
        graph.add_edge(a, b, name=f"L{number}", metric=draw.randint(1, 3), modules=offer)
    demands = {tuple(draw.sample(range(7), 2)): 10 for _ in range(10)}
    keys = {"failures": "links", "backup": ("shared", "dedicated")[seed % 2]}
    return robnd.solve(robnd.from_networkx(graph, demands, periods=1, **keys), CHEAPEST)


def followed(graph, source, segments):
    """The links, or None if a node segment leaves a choice."""
    taken, at = [], source
    for node, link in segments:
        paths = [[(at, node, link)]] if link else list(nx.all_simple_edge_paths(graph, at, node))
        lengths = [sum(graph.edges[hop]["metric"] for hop in path) for path in paths]
        if not paths or lengths.count(min(lengths)) > 1:
            return None
        taken, at = taken + [hop[2] for hop in paths[lengths.index(min(lengths))]], node
    return taken


def shorter_lists(graph, source, path, depth):
    nodes = [source]
    for link in path:
        nodes += {end for *ends, key in graph.edges for end in ends if key == link} - {nodes[-1]}
    for stops in itertools.combinations(range(1, len(path)), depth - 2) if depth > 1 else ():
        steps = itertools.pairwise([0, *stops, len(path)])
        yield [(nodes[b], path[a] if b == a + 1 else None) for a, b in steps]


@pytest.mark.parametrize("seed", range(4))
def test_each_list_gives_its_path_where_it_is_used_and_no_shorter_one_does(seed, tmp_path):
    result, graph, depths = planned(seed), nx.MultiGraph(), []
    for link, load in zip(*(result.tables[t].to_pylist() for t in ("links", "loads")), strict=True):
        if load["capacity"]:
            graph.add_edge(link["source"], link["target"], link["link"], metric=link["metric"])
    write_policies(result, policies(result, [1]), tmp_path / "out.json")
    for policy in json.loads((tmp_path / "out.json").read_text())["policies"]:
        source, (working, backup) = policy["headend"], policy["candidate_paths"]
        cuts = [nx.restricted_view(graph, [], [e]) for e in graph.edges if e[2] in working["links"]]
        assert working["preference"] > backup["preference"]
        for path, states in (working, [graph]), (backup, [graph] if seed % 2 else cuts):
            segments = [(s["node"], s.get("link")) for s in path["segments"]]
            assert all(followed(state, source, segments) == path["links"] for state in states)
            for other in shorter_lists(graph, source, path["links"], len(segments)):
                assert any(followed(state, source, other) != path["links"] for state in states)
            depths.append(len(segments))
    assert {1, 2} <= set(depths)


@pytest.fixture(scope="module")
def detour(tmp_path_factory):
    """A to C goes over B, which the IGP would not, and over one of two equal links."""
    folder = write_tables(
        tmp_path_factory.mktemp("net"),
        links="name,source,target,existing_capacity ab,A,B,10 bc,B,C,10 twin,B,C,10 ac,A,C,10",
        demands="name,source,target,volume,current_path far,A,C,2,ab>bc near,A,B,2,ab too,A,B,1,ab",
    )
    return robnd.solve(robnd.load_instance(path=folder, periods=1, reroute_cost="inf"), CHEAPEST)


def test_it_counts_the_policies_and_names_the_lists_that_are_too_deep(detour):
    assert list(policies_in_words(detour, policies(detour, [1]), 1)) == [
        "In period 1, 1 of 3 demands needs a policy. The deepest list has 2 segments.",
        "1 path needs more than 1 segment:",
        "  period 1: the working path of far needs 2",
    ]


def test_demands_between_the_same_nodes_get_colours_of_their_own(detour, tmp_path):
    write_policies(detour, policies(detour, [1]), tmp_path / "out.csv")
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert [(row["demand"], row["colour"], row["segments"]) for row in rows] == [
        ("far", "1", "node B > adjacency bc"),
        ("near", "1", "node B"),
        ("too", "2", "node B"),
    ]
