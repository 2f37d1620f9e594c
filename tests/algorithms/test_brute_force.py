"""The hybrid and each of its bounds against enumeration, on small instances."""

from functools import cache

import numpy as np
import pytest

import robnd
from robnd.bounds import relaxation
from robnd.bounds.on_paths.path_jobs import BranchAndCut, RootCuts
from robnd.mip.compact_model import WholeMip
from robnd.mip.program import SolverLimits
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.periods.stages import stages
from tests import oracles
from tests.examples import TUNING, small_instance
from tests.seeds import seeds

pytestmark = pytest.mark.slow

SEEDS = seeds(80)
TOLERANCE = 1 + 1e-7


@cache
def solved(seed):
    problem = small_instance(seed)
    return problem, oracles.optimum(problem)


def test_cheapest_path_is_not_optimal_on_half_of_the_instances():
    cases = map(solved, SEEDS)
    assert (
        sum(cheapest_path_plan(p).cost > optimum * TOLERANCE for p, optimum in cases)
        >= len(SEEDS) / 2
    )


def test_the_hybrid_finds_the_optimum_and_never_bounds_above_it():
    optimal = 0
    for problem, optimum in map(solved, SEEDS):
        result = robnd.solve(problem, robnd.Settings(runtime="inline", ants=4, iterations=2))
        assert result.lower_bound <= optimum * TOLERANCE
        assert result.cost * TOLERANCE >= optimum
        optimal += result.cost <= optimum * TOLERANCE
    assert optimal >= 0.975 * len(SEEDS)


def test_each_bound_holds_when_the_solver_stops_after_one_node():
    one_node, raised = SolverLimits(nodes=1, bound_only=True), 0
    for seed in SEEDS:
        (problem, optimum), solver = solved(seed), ("highs", "auto")[seed % 2]
        by_root = by_tree = 0
        for stage in stages(problem):
            root = RootCuts(stage, np.inf, TUNING.bounding).run(problem)
            tree = BranchAndCut(stage, root.cuts, one_node, solver).run(problem)
            by_root, by_tree = by_root + root.bound, by_tree + tree.bound
        whole = WholeMip(one_node, solver).run(problem)
        assert max(by_root, by_tree, whole.bound) <= optimum * TOLERANCE
        raised += by_root > 1.01 * relaxation.relax(problem, robnd.Settings(solver="highs")).bound
    assert raised > 0.75 * len(SEEDS)


@pytest.mark.parametrize("seed", range(20))
def test_the_estimate_for_large_instances_is_below_the_relaxation_and_near_it(seed):
    problem, _ = solved(seed)
    exact = relaxation.relax(problem, robnd.Settings(solver="highs"))
    estimate = relaxation.relax(problem, robnd.Settings(tuning={"bounding": {"most_uses": 0}}))
    assert (exact.is_exact, estimate.is_exact) == (True, False)
    assert 0.9 * exact.bound < estimate.bound <= exact.bound * TOLERANCE
