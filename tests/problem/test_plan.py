from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import robnd
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.loads.candidate_paths import loads
from robnd.problem.plan import evaluate, plan_on_candidates
from robnd.problem.routing.explicit.path_routing import PathRouting
from robnd.problem.uncertainty.sorting import nominal_loads
from tests import oracles
from tests.examples import instance, small_instance, triangle

seeds = st.integers(0, 10**6)


@given(seeds)
def test_the_worst_case_load_equals_enumeration(seed):
    problem = small_instance(seed)
    routing = oracles.random_routing(problem, seed)
    expected = [oracles.worst_loads(problem, t, paths) for t, paths in enumerate(routing)]
    assert loads(problem, routing) == pytest.approx(np.array(expected))


@given(seeds)
def test_a_routing_costs_what_its_needs_cost(seed):
    problem = small_instance(seed)
    routing = oracles.random_routing(problem, seed)
    assert plan_on_candidates(problem, routing).cost == pytest.approx(
        oracles.cost(problem, routing)
    )


def test_the_largest_demand_takes_the_highest_band():
    problem = triangle(periods=1)
    routing = cheapest_path_plan(problem).path_routing.working
    nominal = nominal_loads(problem.own_paths, problem.traffic, 0, routing[0])
    worst_case = loads(problem, routing)[0]
    assert nominal.tolist() == [12, 8, 0]
    assert worst_case == pytest.approx([8 * 1.1 + 4 * 1.05, 8 * 1.1, 0])


@pytest.mark.parametrize(
    ("growth", "price_factor", "bought"),
    [(2, 0.9, [1, 1, 2]), (2, 1, [1, 1, 2]), (2, 1.1, [4, 0, 0]), (0.5, 0.9, [1, 0, 0])],
)
def test_modules_are_bought_in_the_cheapest_period_up_to_their_need(growth, price_factor, bought):
    problem = instance({"AB": 5}, {"AB": 9}, periods=3, growth=growth, price_factor=price_factor)
    installs = robnd.solve(problem, robnd.Settings(algorithm="cheapest_path")).tables["installs"]
    assert np.bincount(installs["period"], installs["count"], 4)[1:].tolist() == bought


def test_rounding_error_buys_no_module():
    assert 100 * 1.1 > 110
    problem = instance({"AB": 5}, {"AB": 100}, capacity=110, periods=1)
    assert cheapest_path_plan(problem).cost == 5


def test_a_long_path_loads_each_of_its_links():
    names = "ABCDEFGHIJKLMNOPQRST"
    problem = instance({a + b: 1 for a, b in pairwise(names)}, {"AT": 10, "BC": 1}, periods=1)
    expected = [11, 11 + 1.05] + [11] * 17
    assert loads(problem, cheapest_path_plan(problem).path_routing.working)[0] == pytest.approx(
        expected
    )


def line(**scenario):
    """9 and then 18 on one link, where a module of 10 costs 5 and then 4."""
    keys = {"periods": 2, "growth": 2, "price_factor": 0.8, "uncertainty": "nominal"}
    return instance({"AB": 5}, {"AB": 9}, **keys | scenario)


def test_a_plan_holds_the_cheapest_purchases_for_its_routing():
    plan = plan_on_candidates(line(), np.zeros((2, 1)))
    assert (plan.purchases.ravel().tolist(), plan.cost, plan.violations) == ([1, 1], 5 + 4, ())


@pytest.mark.parametrize(
    ("counts", "cost", "violations"),
    [
        ([3, 0], 15, []),
        ([1, 0], 5, [("capacity", 1, 0, 1.8)]),
        ([0, 2], 8, [("capacity", 0, 0, 1.9)]),
    ],
)
def test_given_purchases_are_priced_and_judged_as_they_are(counts, cost, violations):
    plan = evaluate(
        line(), PathRouting.on_candidates(np.zeros((2, 1))), np.reshape(counts, (2, 1, 1))
    )
    assert plan.cost == pytest.approx(cost)
    assert list(plan.violations) == [pytest.approx(violation) for violation in violations]


def test_a_forbidden_reroute_is_a_violation_and_no_cost():
    problem = triangle(periods=2, growth=1, price_factor=1, reroute_cost=np.inf)
    moved, stable = (
        plan_on_candidates(problem, np.array([[1, 2], [0, 2]])),
        cheapest_path_plan(problem),
    )
    assert (moved.cost, moved.violations) == (3 + 2 + 1, (("reroute", 1, 0, 1),))
    dear = evaluate(problem, stable.routing, 100 * stable.purchases)
    assert (dear.beats(moved), moved.beats(dear)) == (True, False)
