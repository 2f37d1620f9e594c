"""The plan that a user's code makes, against arithmetic and against enumeration."""

import math

import numpy as np
import pytest

import robnd
from robnd.verify.faults import faults
from tests.examples import instance, triangle
from tests.proofs.instances import solved
from tests.seeds import seeds

PLAIN = {"periods": 1, "uncertainty": "nominal"}
AB, BC, AC = range(3)


def test_the_arrays_describe_the_instance_and_cannot_be_changed():
    arrays = triangle(periods=2, growth=2, price_factor=0.5, max_utilisation=0.8).arrays
    assert (arrays.links, arrays.demands) == (("AB", "BC", "AC"), ("AC", "AB"))
    assert arrays.candidates == (((AB, BC), (AC,)), ((AB,), (AC, BC)))
    assert arrays.volume.tolist() == [[8, 4], [16, 8]]
    assert arrays.module_capacity.tolist() == [[10], [10], [10]]
    assert arrays.module_cost[..., 0].tolist() == [[1, 1, 3], [0.5, 0.5, 1.5]]
    with pytest.raises(ValueError, match="read-only"):
        arrays.volume[0, 0] = 1


@pytest.mark.parametrize("paths", [[(AB, BC), (AB,)], [[0, 1], np.array([0])], np.array([0, 0])])
def test_a_path_is_given_by_its_links_or_by_its_number(paths):
    plan = robnd.evaluate(triangle(max_utilisation=0.8, **PLAIN), [paths])
    assert (plan.cost, plan.is_robust, plan.routing) == (3, True, (((AB, BC), (AB,)),))
    assert (plan.needed.tolist(), plan.capacity.tolist()) == ([[15, 10, 0]], [[20, 10, 0]])


def test_purchases_that_fall_short_are_a_violation():
    plan = robnd.evaluate(triangle(**PLAIN), [[0, 0]], [[[1], [1], [1]]])
    assert (plan.cost, [found[:3] for found in plan.violations]) == (5, [("capacity", 0, AB)])


@pytest.mark.parametrize(
    ("keys", "broken"),
    [
        ({}, ["path"]),
        ({"routing": "free"}, []),
        ({"routing": "free", "max_stretch": 1.5}, ["path"]),
    ],
)
def test_a_path_that_the_demand_may_not_take_is_a_violation(keys, broken):
    plan = robnd.evaluate(triangle(paths=1, **PLAIN | keys), [[0, (AC, BC)]])
    assert [found.rule for found in plan.violations] == broken


@pytest.mark.parametrize(
    ("routing", "message"),
    [
        ([[(AB,), (AB,)]], "do not lead from A to C"),
        ([[(AB, AB, AC), (AB,)]], "without a loop"),
        ([[(AB, 7), (AB,)]], "do not lead"),
        ([[9, 0]], "number of a candidate"),
        ([["AB", 0]], "link numbers"),
        ([[(0.5,), 0]], "link numbers"),
        ([0, 0], "1 rows, one for each period, with 2 entries"),
        (None, "1 rows"),
    ],
)
def test_what_is_no_routing_is_refused(routing, message):
    with pytest.raises(robnd.InputError, match=message):
        robnd.evaluate(triangle(**PLAIN), routing)


def test_backups_that_suit_are_kept_and_others_replaced_by_the_cheapest():
    links = {"AB": 1, "AC": 1, "CB": 1, "AD": 5, "DB": 5}
    problem = instance(links, {"AB": 4}, failures="links", **PLAIN)
    cheap, dear = (1, 2), (3, 4)
    for given, expected in ([dear], dear), ([], cheap), ([(0,)], cheap), ([dear, cheap], cheap):
        plan = robnd.evaluate(problem, [[(0,)]], backups=[[given]])
        assert (plan.backups, plan.cost) == ((((expected,),),), 3 if expected == cheap else 11)


def test_a_path_that_leaves_no_backup_is_a_violation():
    links = {"AB": 1, "BC": 1, "CD": 1, "AC": 5, "BD": 5}
    plan = robnd.evaluate(instance(links, {"AD": 4}, failures="nodes", **PLAIN), [[(0, 1, 2)]])
    assert [found.rule for found in plan.violations] == ["backup"]


@pytest.mark.slow
def test_a_robust_plan_of_random_paths_verifies_and_is_never_below_the_optimum():
    offered = []

    def offer_random_plans(search):
        arrays, search._state.plan = search.instance.arrays, None
        for _ in range(20):
            choices = search.rng.integers(0, list(map(len, arrays.candidates)), arrays.volume.shape)
            offered.append(search.offer(robnd.evaluate(search.instance, choices)))

    for seed in seeds(30):
        problem, _, optimum = solved(seed)
        if optimum < math.inf:
            settings = robnd.Settings(algorithm=offer_random_plans, runtime="inline")
            try:
                result = robnd.solve(problem, settings)
            except KeyboardInterrupt:  # none of them has fitted
                continue
            assert (faults(result), result.cost >= optimum * (1 - 1e-9)) == ([], True), seed
    assert sum(offered) > 20
