"""Small networks on which one kind of reasoning closes the gap, and no weaker one does."""

import math
from dataclasses import replace

import pytest

import robnd
from robnd.bounds.on_modules.module_jobs import ModuleRoot, ModuleTree
from robnd.bounds.relaxation import relax
from robnd.mip.program import SolverLimits
from robnd.problem.building import build_instance
from robnd.problem.periods.stages import stages
from robnd.tuning import Tuning
from tests.examples import TUNING
from tests.proofs.instances import solved
from tests.seeds import seeds
from tests.tables import write_tables

LINKS = "name,source,target,existing_capacity,module_capacity,module_price"
SOLVERS = pytest.mark.parametrize("solver", ["highs", "auto"])


def tree_bound(instance, staged, solver):
    cuts = tuple(ModuleRoot(stage, 60, TUNING).run(instance).cuts for stage in staged)
    tree = ModuleTree(tuple(staged), cuts, SolverLimits(60), solver, TUNING)
    return tree.run(instance).bound


@SOLVERS
def test_a_card_that_suits_only_the_first_year_counts_in_the_second(solver, tmp_path):
    """Apart, the years take a small card and a large one. Together, the large one serves both."""
    path = write_tables(
        tmp_path,
        links=f"{LINKS} small,P,Q,0,10,6 large,P,Q,0,40,8",
        demands="source,target,2031,2032 P,Q,10,40",
    )
    instance = robnd.load_instance(
        path=path, routing="free", price_factor=0.5, uncertainty="nominal"
    )
    apart = sum(tree_bound(instance, [stage], solver) for stage in stages(instance))
    assert apart == pytest.approx(0.5 * 6 + 0.5 * 8)
    assert tree_bound(instance, stages(instance), solver) == pytest.approx(8)


@pytest.mark.parametrize(
    ("failures", "group", "part", "optimum"),
    [
        ("none", "module_bound", "partition_cuts", 2),
        ("none", "module_bound", "connectivity_cuts", 2),
        ("none", "module_bound", "routing_lp", 2),
        ("links", "failure_bound", "walk_cuts", 4),
        ("links", "failure_bound", "band_scenarios", 4),
    ],
)
def test_a_bound_without_one_part_lies_between_the_lp_and_the_optimum(
    failures, group, part, optimum, tmp_path
):
    """A volume of 15 needs two modules, and with failures two on each link."""
    path = write_tables(
        tmp_path,
        links=f"{LINKS} a,P,Q,0,10,1 b,P,Q,0,10,1",
        demands="source,target,volume P,Q,15",
    )
    instance = robnd.load_instance(
        path=path, routing="free", failures=failures, periods=1, uncertainty="nominal"
    )
    root = ModuleRoot(stages(instance)[0], 60, Tuning(**{group: {part: False}})).run(instance)
    assert 0.749 * optimum < root.bound < 1.000001 * optimum


def detoured(folder, **keys):
    """Today's path costs 9, and the other 2."""
    path = write_tables(
        folder,
        links=f"{LINKS} dear,P,Q,0,10,9 cheap,P,Q,0,10,2",
        demands="source,target,volume,current_path P,Q,5,dear",
    )
    return robnd.load_instance(path=path, routing="free", periods=1, **keys)


@pytest.mark.parametrize(("price", "optimum"), [(3, 2 + 3), (8, 9), (math.inf, 9)])
def test_a_reroute_has_its_price_in_the_bound(price, optimum, tmp_path):
    instance = detoured(tmp_path, reroute_cost=price)
    assert tree_bound(instance, stages(instance), "highs") == pytest.approx(optimum, rel=1e-4)


def test_with_every_route_fixed_the_gap_is_closed_without_any_job_on_the_bound(tmp_path):
    settings = robnd.Settings(runtime="inline", iterations=1, bounding={"enabled": False})
    result = robnd.solve(detoured(tmp_path, reroute_cost=math.inf), settings)
    assert (result.cost, result.lower_bound) == (9, 9)


def test_more_risk_groups_never_give_a_weaker_first_bound():
    compared = 0
    for seed in seeds(80):
        grouped = solved(seed)[0]
        if grouped.has_failures and grouped.network.risk_groups:
            plain = build_instance(replace(grouped.network, risk_groups=()), grouped.scenario)
            bounds = [relax(instance, robnd.Settings()).bound for instance in (plain, grouped)]
            assert bounds[1] >= bounds[0] * (1 - 1e-9), seed
            compared += 1
    assert compared > 5
