import random
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robnd import InputError
from robnd.problem.graph.candidates import PathFinder
from tests.examples import network


def simple_paths(net, at, target, seen=()):
    if at == target:
        yield ()
        return
    for number, link in enumerate(net.links):
        for tail, head in (link.source, link.target), (link.target, link.source):
            if tail == at and head not in seen:
                yield from ((number, *p) for p in simple_paths(net, head, target, (*seen, at)))


@given(st.integers(0, 10**6), st.sampled_from([None, 2, 3, 4]))
def test_candidates_are_the_cheapest_simple_paths_within_the_hop_limit(seed, hops):
    draw = random.Random(seed)
    extra = ["".join(draw.sample("ABCDEF", 2)) + str(i) for i in range(7)]  # some are parallel
    net = network({name: draw.randint(0, 6) for name in ["AB", "BF", *extra]}, {"AF": 1})
    allowed = [path for path in simple_paths(net, "A", "F") if len(path) <= (hops or 9)]

    def price(path):
        return sum(net.links[link].modules[0].price for link in path)

    found = PathFinder(net, 5).candidates(replace(net.demands[0], max_hops=hops))
    assert len(set(found)) == len(found)
    assert set(found) <= set(allowed)
    assert list(map(price, found)) == sorted(map(price, allowed))[:5]


def test_listed_paths_that_tie_keep_their_order():
    net = network({"AB": 0.1, "BC": 0.2, "AC": 0.3, "AC2": 0.25}, {"AC": 1}, capacity=1)
    assert 0.1 + 0.2 > 0.3
    demand = replace(net.demands[0], paths=(("AB", "BC"), ("AC",), ("AC2",)))
    assert PathFinder(net, 2).candidates(demand) == [(3,), (0, 1)]


def test_a_demand_that_is_cut_off_is_named():
    net = network({"AB": 1, "CD": 1}, {"AC": 1})
    with pytest.raises(InputError, match="Demand AC has no path from A to C"):
        PathFinder(net, 5).candidates(net.demands[0])
