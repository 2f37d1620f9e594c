import math
from dataclasses import replace

import numpy as np
import pytest

import robnd
from robnd.bounds.relaxation import relax
from robnd.mip import solvers
from robnd.mip.path_model import whole_model
from robnd.mip.program import SolverLimits
from robnd.problem.plan import plan_on_candidates
from tests import oracles
from tests.examples import instance, small_instance
from tests.mip.paper_model import paper_optimum


def full_model(problem):
    shape = problem.scenario.periods, len(problem.own_paths.path_demand)
    return whole_model(problem, np.ones(shape, bool))


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_equals_brute_force_in_both_solvers_and_in_the_papers_form(seed):
    problem = small_instance(seed)
    model, optimum = full_model(problem), oracles.optimum(problem)
    for solver in "gurobi", "highs":
        solution, used, _ = solvers.solve(model.program, SolverLimits(), solver)
        routing = model.routing(solution.values, oracles.random_routing(problem, 0))
        assert (used, solution.status) == (solver, "optimal")
        assert solution.bound == pytest.approx(optimum)
        assert plan_on_candidates(problem, routing).cost == pytest.approx(optimum)
    assert paper_optimum(problem) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(30))
def test_the_relaxation_is_the_whole_lp_and_lies_between_the_papers_and_the_optimum(seed):
    problem = small_instance(seed)
    program = full_model(problem).program
    whole_lp = replace(program, integer=np.zeros_like(program.integer))
    value = relax(problem, robnd.Settings(solver="auto")).bound
    assert value == pytest.approx(solvers.solve(whole_lp, SolverLimits(), "highs").solution.bound)
    assert paper_optimum(problem, integer=False) - 1e-6 <= value <= oracles.optimum(problem) + 1e-6


def test_a_free_w_would_void_a_link_with_more_band_places_than_demands():
    problem = instance({"AB": 5}, {"AB": 19}, periods=1)  # two bands of size 1, one demand
    assert paper_optimum(problem, w_lower=-math.inf) == 0
    solution = solvers.solve(full_model(problem).program, SolverLimits(), "highs").solution
    assert solution.bound == pytest.approx(5 * math.ceil(19 * 1.1 / 10))
