import itertools

import numpy as np
import pytest

import robnd
from robnd.bounds.relaxation import relax
from robnd.mip import solvers
from robnd.mip.path_model import whole_model
from robnd.mip.program import Solution
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.periods.stages import stages
from robnd.problem.plan import plan_on_candidates
from robnd.search.neighbourhoods import unfixed_moves
from robnd.search.rins import on_candidates as rins
from robnd.search.rins.on_candidates import ModRins, SizedRins
from robnd.search.rins.own_neighbourhood import Neighbourhood
from tests import oracles
from tests.examples import small_instance, triangle


@pytest.mark.parametrize(
    ("shares", "epsilon", "possible"),
    [
        ([0.9, 0.1, 0], 0.1, [0, 0, 0]),
        ([0.85, 0.1, 0.05], 0.1, [1, 0, 0]),
        ([0.8, 0.15, 0.05], 0.1, [1, 1, 0]),
        ([0, 0, 1], 0.1, [0, 0, 1]),
        ([0.9, 0.1, 0], 0, [1, 1, 0]),
    ],
)
def test_the_epsilon_rule_for_a_demand_on_its_first_path(shares, epsilon, possible):
    assert unfixed_moves(np.array([0]), np.array([shares]), epsilon).tolist() == [possible]


def by_epsilon_rule(problem, plan):
    own_paths = problem.own_paths
    shares = own_paths.by_demand(relax(problem, robnd.Settings()).path_shares)
    return Neighbourhood(
        own_paths.by_path(unfixed_moves(plan.routing.choices(problem), shares, 0.1))
    )


def test_a_sub_mip_has_no_variable_for_a_fixed_move():
    problem = triangle(periods=1, uncertainty="nominal")
    model = whole_model(problem, np.array([[True, True, False, True]]))
    assert len(model.program.cost) == 2 + 3  # the first demand's paths, and the links' modules


@pytest.mark.parametrize("seed", range(12))
def test_mod_rins_finds_the_best_plan_of_its_neighbourhood(seed):
    problem = small_instance(seed)
    plan = plan_on_candidates(problem, oracles.random_routing(problem, seed))
    shares = relax(problem, robnd.Settings(solver="auto")).path_shares
    per_period = [
        {
            oracles.needs(problem, period, option)
            for option in itertools.product(*oracles.candidates(problem))
            if all(p == own or shares[p] > 0.1 for p, own in zip(option, paths, strict=True))
        }
        for period, paths in enumerate(plan.path_routing.working)
    ]
    found = ModRins(plan, by_epsilon_rule(problem, plan), 60, robnd.Settings(solver="highs")).run(
        problem
    )
    assert found.plan.cost <= oracles.cheapest(problem, per_period) + 1e-9
    assert found.plan.cost == pytest.approx(oracles.cost(problem, found.plan.path_routing.working))


def test_a_large_neighbourhood_is_solved_stage_by_stage(tiny):
    settings = robnd.Settings(tuning={"rins": {"few_moves": 0}})
    plan = plan_on_candidates(tiny, oracles.random_routing(tiny, 0))
    found = ModRins(plan, by_epsilon_rule(tiny, plan), 60, settings).run(tiny)
    assert len(found.sub_mips) == 5
    assert found.plan.cost == found.sub_mips[-1].cost_after < plan.cost


def test_a_solvers_answer_counts_only_at_our_own_evaluation(monkeypatch):
    problem = triangle(periods=1)
    plan, model = cheapest_path_plan(problem), whole_model(problem, np.ones((1, 4), bool))
    values = np.nan_to_num(model.start(np.array([[1, 3]])))  # dear paths, and no module bought
    claim = solvers.Answer(Solution("optimal", values, 0.0), "highs")
    monkeypatch.setattr(solvers, "solve", lambda *_: claim)
    assert rins.improve_by_sub_mip(problem, plan, model, 60, "highs").plan is plan


@pytest.mark.parametrize("size", [0, 3, 10])
def test_a_sized_neighbourhood_holds_the_plan_and_that_many_moves_more(tiny, size):
    plan, guide = cheapest_path_plan(tiny), relax(tiny, robnd.Settings(solver="auto")).path_shares
    allowed = SizedRins(plan, stages(tiny)[0], guide, size, 0, 60, robnd.Settings()).allowed_paths(
        tiny
    )
    assert allowed[plan.path_routing.working[-1]].all()
    assert allowed.sum() == len(tiny.demands) + size
