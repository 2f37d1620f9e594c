import pytest
from hypothesis import given
from hypothesis import strategies as st

from robnd.problem.periods.joining import plan_of_stages
from robnd.problem.periods.period_costs import stage_costs
from robnd.problem.periods.stages import stages
from tests import oracles
from tests.examples import small_instance, triangle


@pytest.mark.parametrize(
    ("growth", "price_factor", "expected"),
    [
        (2, 0.5, [(2, 0.25), (1, 0.25), (0, 0.5)]),
        (2, 1.1, [(2, 1)]),
        (1, 0.5, [(0, 1)]),
        (0.5, 0.5, [(0, 1)]),
    ],
)
def test_only_periods_that_can_cost_anything_are_stages(growth, price_factor, expected):
    found = stages(triangle(periods=3, growth=growth, price_factor=price_factor))
    assert [(stage.period, stage.weight) for stage in found] == expected


def test_a_module_above_the_next_stages_pays_for_those_stages_too():
    problem = triangle(periods=2, growth=2, price_factor=0.75, uncertainty="nominal")
    over_b = [problem.own_paths.path_start[:-1]] * 2  # loads of 24, 16 and 0 in period 2
    found = stage_costs(problem, stages(problem)[1], over_b)
    assert found.weight.tolist() == [0.25] * 3
    assert found.ceiling.tolist() == [3, 2, 0]
    assert found.surcharge.tolist() == [0.75] * 3


@given(st.integers(0, 10**6))
def test_settling_keeps_the_busiest_stage_and_states_the_true_cost(seed):
    problem = small_instance(seed)
    routing, busiest = oracles.random_routing(problem, seed), stages(problem)[0].period
    plan = plan_of_stages(problem, routing)
    assert plan.path_routing.working[busiest].tolist() == routing[busiest].tolist()
    assert plan.cost == pytest.approx(oracles.cost(problem, plan.path_routing.working))
