import itertools
import random

import networkx as nx
import pytest

import robnd
from robnd.problem.baseline import cheapest_path_plan


@pytest.mark.parametrize("failures", ["links", "nodes"])
@pytest.mark.parametrize("seed", range(25))
def test_the_baseline_has_the_cheapest_pair_that_shares_only_what_no_path_avoids(seed, failures):
    draw, graph = random.Random(seed), nx.gnm_random_graph(8, 11, seed, directed=False)
    nx.add_path(graph, [0, *draw.sample(range(1, 7), 3), 7])
    price = {frozenset(edge): draw.choice([1, 1, 2, 9]) for edge in graph.edges}
    nx.set_edge_attributes(graph, {e: [(1, price[frozenset(e)])] for e in graph.edges}, "modules")
    paths = [
        set(map(frozenset, itertools.pairwise(path))) | set(path if failures == "nodes" else ())
        for path in nx.all_simple_paths(graph, 0, 7)
    ]
    needed = set.intersection(*paths)
    pairs = (a | b for a, b in itertools.product(paths, paths) if a & b == needed)
    keys = {"failures": failures, "backup": "dedicated", "periods": 1, "uncertainty": "nominal"}
    plan = cheapest_path_plan(robnd.from_networkx(graph, {(0, 7): 1}, **keys))
    assert plan.cost == min(sum(price.get(part, 0) for part in pair) for pair in pairs)
