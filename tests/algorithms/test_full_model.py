"""Module types, existing capacity, setup and routing costs, link models and forecasts together."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import robnd
from robnd.bounds import relaxation
from robnd.bounds.on_paths.path_jobs import BranchAndCut, RootCuts
from robnd.errors import NoPlanError
from robnd.mip.compact_model import WholeMip
from robnd.mip.program import SolverLimits
from robnd.problem.building import build_instance
from robnd.problem.loads.candidate_paths import period_loads
from robnd.problem.periods.stages import stages
from robnd.problem.plan import plan_on_candidates
from robnd.problem.scenario import Scenario
from robnd.store.stored_instance import stored_instance
from robnd.verify.faults import faults
from tests import full_model, oracles
from tests.examples import TUNING, network
from tests.seeds import seeds

pytestmark = pytest.mark.slow

SEEDS, TOLERANCE = seeds(60), 1e-6
ANTS_ALONE = {"rins": {"enabled": False}, "bounding": {"enabled": False}}


@cache
def solved(seed):
    problem = full_model.mixed_instance(seed)
    return problem, full_model.optimum(problem)


def test_any_routing_costs_what_enumeration_says():
    for seed in SEEDS:
        problem, _ = solved(seed)
        for draw in range(5):
            routing = oracles.random_routing(problem, draw)
            plan = plan_on_candidates(problem, routing)
            found = plan.cost if plan.is_robust else math.inf
            assert found == pytest.approx(full_model.cost(problem, routing)), seed


def test_the_staircase_of_one_period_is_the_cheapest_purchase():
    for seed in SEEDS:
        problem, _ = solved(seed)
        loads = period_loads(problem, 1, oracles.random_routing(problem, seed)[1])
        for link, load, capacity_cost in zip(
            problem.network.links,
            loads,
            problem.capacity_steps(1).capacity_cost(loads),
            strict=True,
        ):
            expected = full_model.link_cost(link, (load / problem.scenario.max_utilisation,), 1)
            assert (
                capacity_cost if capacity_cost < problem.prices.penalty else math.inf
            ) == pytest.approx(expected)


def test_no_bound_is_above_the_optimum_and_the_mip_meets_it():
    for seed in SEEDS:
        (problem, optimum), solver = solved(seed), ("highs", "auto")[seed % 4 // 2]
        if optimum == math.inf:
            continue
        roots = [RootCuts(stage, np.inf, TUNING.bounding).run(problem) for stage in stages(problem)]
        trees = [
            BranchAndCut(stage, root.cuts, SolverLimits(), solver).run(problem)
            for stage, root in zip(stages(problem), roots, strict=True)
        ]
        bounds = [sum(part.bound for part in parts) for parts in (roots, trees)]
        bounds += [
            relaxation.relax(problem, robnd.Settings(solver=solver), seconds).bound
            for seconds in (np.inf, 0)
        ]
        assert max(bounds) <= optimum + TOLERANCE, seed
        whole = WholeMip(SolverLimits(), solver).run(problem)
        assert [whole.bound, whole.plan.cost] == pytest.approx([optimum] * 2, abs=1e-4), seed


def test_the_ants_alone_mostly_find_the_optimum_and_no_plan_is_proven_where_there_is_none():
    outcomes, settings = [], robnd.Settings(runtime="inline", ants=4, iterations=3, **ANTS_ALONE)
    for problem, optimum in map(solved, SEEDS):
        if optimum == math.inf:
            with pytest.raises(NoPlanError, match="No plan exists"):
                robnd.solve(problem, settings)
            continue
        result = robnd.solve(problem, settings)
        assert faults(result) == []
        assert result.lower_bound - TOLERANCE <= optimum <= result.cost + TOLERANCE
        outcomes.append(result.cost <= optimum + TOLERANCE)
    assert 0.75 * len(SEEDS) < len(outcomes) < len(SEEDS)
    assert sum(outcomes) >= 0.85 * len(outcomes)


@pytest.mark.parametrize("algorithm", ["hybrid", "paper", "mip"])
def test_each_algorithm_stores_a_robust_plan_that_stands_alone(algorithm):
    settings = robnd.Settings(algorithm=algorithm, runtime="inline", ants=2, iterations=3)
    for problem, optimum in map(solved, range(15)):
        if optimum < math.inf:
            result = robnd.solve(problem, settings)
            again = robnd.solve(stored_instance(result), settings, resume=result)
            assert faults(result) == faults(again) == []
            assert again.lower_bound - TOLERANCE <= optimum <= again.cost + TOLERANCE


def two_fixed_links(volumes):
    plain = network({"AB1": 1, "AB2": 1}, volumes)
    links = tuple(replace(link, modules=(), existing=10) for link in plain.links)
    return build_instance(replace(plain, links=links), Scenario(periods=2, uncertainty="nominal"))


def test_a_plan_is_found_where_cheapest_paths_do_not_fit():
    problem = two_fixed_links({"AB": 6, "BA": 6})
    result = robnd.solve(problem, robnd.Settings(runtime="inline", iterations=1))
    assert (faults(result), result.cost, result.summary["cheapest_path_cost"]) == ([], 0, None)
    with pytest.raises(NoPlanError, match="not proven"):
        robnd.solve(problem, robnd.Settings(algorithm="cheapest_path"))


def test_links_that_are_outgrown_are_named_with_the_period():
    with pytest.raises(
        NoPlanError, match=r"proven.* period 2 outgrows links AB\d and AB\d"
    ) as error:
        robnd.solve(
            two_fixed_links({"AB1": 5, "AB2": 5, "BA": 5}), robnd.Settings(runtime="inline")
        )
    assert error.value.exit_status == 3
