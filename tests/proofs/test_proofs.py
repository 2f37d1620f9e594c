"""No bound is above the optimum, and no cut removes a robust plan.

Each method of bounding runs alone, as the whole model would close such a gap before they are asked.
"""

import itertools
import math

import numpy as np
import pytest

import robnd
from robnd.bounds.on_modules.connectivity import connectivity_cuts
from robnd.bounds.on_modules.estimate import quick_bound
from robnd.bounds.on_modules.module_jobs import LagrangianTree, ModuleRoot, ModuleTree
from robnd.bounds.on_modules.module_model import ModuleModel, best_roundings
from robnd.bounds.on_modules.shortage import is_proven_short
from robnd.bounds.on_modules.stage_traffic import StageTraffic
from robnd.bounds.on_modules.stages_model import separator_for
from robnd.bounds.on_paths.path_jobs import BranchAndCut, RootCuts
from robnd.bounds.relaxation import relax
from robnd.mip.compact_model import WholeMip
from robnd.mip.program import SolverLimits
from robnd.problem.graph.own_paths import usage_of
from robnd.problem.periods.stages import stages
from robnd.tuning import Tuning
from tests.proofs.instances import solved
from tests.proofs.oracle import names
from tests.seeds import seeds

SEEDS = *seeds(80), 141, 261  # in those, a module under a ceiling costs one stage nothing
TUNING, LIMITS = Tuning(), SolverLimits(60)


def feasible():
    return ((seed, *solved(seed)) for seed in SEEDS if solved(seed)[2] < math.inf)


def is_at_most(bound, optimum):
    return bound <= optimum * (1 + 1e-6) + 1e-7


def stage_bounds(instance, stage, solver):
    """By the name of each method that takes the instance."""
    root = ModuleRoot(stage, 60, TUNING).run(instance)
    jobs = {"module tree": ModuleTree((stage,), (root.cuts,), LIMITS, solver, TUNING)}
    found = {"estimate": quick_bound(instance, stage, 60)[0], "module cuts": root.bound}
    if LagrangianTree.suits(instance, TUNING):
        jobs["lagrangian"] = LagrangianTree(stage, root.cuts, 0.05, TUNING)
    if not instance.is_free:
        root = RootCuts(stage, 60, TUNING.bounding).run(instance)
        found["path cuts"] = root.bound
        jobs["path tree"] = BranchAndCut(stage, root.cuts, LIMITS, solver)
    return found | {name: job.run(instance).bound for name, job in jobs.items()}


@pytest.mark.slow
def test_each_method_alone_stays_below_each_stages_optimum_and_comes_near_it():
    shares = {}
    for seed, instance, oracle, optimum in feasible():
        solver = ("highs", "auto")[seed // 2 % 2]
        optima = list(map(oracle.stage_optimum, stages(instance)))
        assert is_at_most(sum(optima), optimum), seed
        for seconds in math.inf, 0:
            relaxation = relax(instance, robnd.Settings(solver=solver), seconds)
            assert all(map(is_at_most, relaxation.bound_by_stage, optima)), seed
        for stage, least in zip(stages(instance), optima, strict=True):
            for method, bound in stage_bounds(instance, stage, solver).items():
                assert is_at_most(bound, least), (seed, method)
                shares.setdefault(method, []).append(bound / least if least else 1)
    medians = {method: np.median(values) for method, values in shares.items()}
    assert len(medians) == 6
    assert medians.pop("estimate") > 0.3
    assert min(medians.values()) > 0.8


@pytest.mark.slow
def test_the_stages_together_stay_below_the_optimum_and_no_lower_than_apart():
    rises = 0
    for seed, instance, _, optimum in feasible():
        staged, solver = stages(instance), ("highs", "auto")[seed // 2 % 2]
        roots = [ModuleRoot(stage, 60, TUNING).run(instance) for stage in staged]
        cuts, bounds = tuple(root.cuts for root in roots), tuple(root.bound for root in roots)
        joint = ModuleTree(tuple(staged), cuts, LIMITS, solver, TUNING, bounds).run(instance).bound
        assert is_at_most(joint, optimum), seed
        assert is_at_most(0.999 * sum(bounds), joint), seed
        if instance.limits:
            job = ModuleTree(
                tuple(staged), cuts, LIMITS, solver, TUNING, bounds, keeps_budget_and_ports=True
            )
            result = job.run(instance)
            assert not result.is_infeasible, seed
            assert is_at_most(result.bound, optimum), seed
            rises += result.bound > 1.01 * joint
    assert rises


@pytest.mark.slow
def test_the_whole_model_stays_below_the_optimum_and_mostly_meets_it():
    meets = []
    for seed, instance, _, optimum in feasible():
        result = WholeMip(LIMITS, ("highs", "auto")[seed // 2 % 2]).run(instance)
        assert is_at_most(result.bound, optimum), seed
        assert not result.is_infeasible, seed
        meets.append(is_at_most(optimum, result.bound))
        # It relaxes bands that grow with the demands on a link, and the order of several backups.
        may_grow = instance.bands.share.any() and not instance.keeps_to_candidates
        if meets[-1] and not may_grow and result.plan.path_routing.ids.shape[2] <= 2:
            assert is_at_most(result.plan.cost, optimum), seed
    assert np.mean(meets) > 0.8


@pytest.mark.slow
def test_no_shortage_is_proven_where_there_is_a_plan():
    for seed, instance, _, _ in feasible():
        for period in range(instance.scenario.periods):
            failure = seed % instance.states.count
            assert not is_proven_short(instance, period, failure, 60), seed


def least_sides(oracle, period, counts, needs):
    """[cuts] the least that any purchases for these needs make of counts · supply's variables."""
    instance, first, sides = oracle.instance, 0, 0
    setup_column = sum(len(catalogue.modules) for catalogue in instance.catalogues)
    for link, catalogue, need in zip(
        instance.network.links, instance.catalogues, needs, strict=True
    ):
        useful = [link.modules.index(module) for module in catalogue.modules]
        ways = np.array(oracle.buying.in_place(link, period, need), int)
        ways = ways[ways.sum(axis=1) == ways[:, useful].sum(axis=1)][:, useful]
        rows = np.zeros((len(ways), counts.shape[1]))
        rows[:, first : first + len(useful)] = ways
        if link.due_setup_cost:
            rows[:, setup_column], setup_column = rows.any(axis=1), setup_column + 1
        first, sides = first + len(useful), sides + (counts @ rows.T).min(axis=1)
    return sides


def cuts_on_modules(model, random):
    instance, separator = model.instance, separator_for(model, random, TUNING)
    point = random.random(len(model.cost)) * (random.random(len(model.cost)) < 0.5)
    lengths = random.integers(0, 3, (12, len(model.unit))) * 1.0
    lengths = np.vstack(
        [lengths * (random.random(lengths.shape) < 0.7), 1 - np.eye(len(model.unit))]
    )
    states = random.integers(0, instance.states.count, len(lengths))
    metric = model.metric_cuts(lengths, states)
    parts = random.integers(0, 3, (8, len(instance.network.nodes)))
    return {
        "metric": metric,
        "rounded": best_roundings(metric, point),
        "priced": model.cost_covering_cut(quick_bound(instance, model.stage, 60)[1]),
        "connectivity": connectivity_cuts(model, 0 * point, parts, random),
        "separated": separator.quick_cuts(point, math.inf),
        "first": separator.first_cuts(math.inf),
        "at a node": separator.node_cuts(point, math.inf),
        "at a solution": separator.solution_cuts(point.round(), math.inf),
        "exact": separator.exact_cuts(point, math.inf),
        "root": ModuleRoot(model.stage, 60, TUNING).run(instance).cuts.rows,
    }


@pytest.mark.slow
def test_no_cut_on_the_modules_removes_a_robust_plan():
    binding = set()
    for seed, instance, oracle, _ in feasible():
        for stage in stages(instance):
            model = ModuleModel(instance, stage)
            families = cuts_on_modules(model, np.random.default_rng(seed))
            for needs, fees in oracle.stage_plans(stage):
                for name, (counts, least) in families.items():
                    sides = least_sides(oracle, stage.period, counts[:, :-1], needs)
                    sides = sides + counts[:, -1] * fees / model.cost[-1]
                    assert (sides >= least - 1e-6).all(), (seed, name)
                    binding |= {name} if ((sides < 2 * least) & (least > 0)).any() else set()
    assert len(binding) == 10


def test_the_scenario_behind_those_cuts_is_never_above_the_worst_case_of_any_demands_on_a_lane():
    for seed, instance, oracle, _ in feasible():
        links, demands = instance.network.links, range(len(instance.demands))
        subsets = [on for count in demands for on in itertools.combinations(demands, count + 1)]
        for stage, lane in itertools.product(stages(instance), range(len(instance.ends))):
            traffic = StageTraffic(instance, stage.period)
            loads = traffic.scenario_loads(np.array(demands), np.full(len(demands), lane))
            loads = loads / instance.load_weight(0)
            for on in subsets:
                worst = oracle.worst_case(stage.period, links[lane % len(links)].name, on)
                assert is_at_most(loads[list(on)].sum(), worst), seed


def test_no_cut_on_the_paths_removes_a_robust_plan():
    cut_count = 0
    for seed, instance, oracle, _ in (case for case in feasible() if not case[1].is_free):
        own_paths, links = instance.own_paths, instance.network.links
        paths = [
            (demand, tuple(links[lane % len(links)].name for lane in own_paths.paths.lanes(path)))
            for path, demand in enumerate(own_paths.path_demand)
        ]
        for stage in stages(instance):
            cuts = RootCuts(stage, 60, TUNING.bounding).run(instance).cuts
            cut_count += (cuts.lane_or_kind < 0).sum()
            for routing, needs, _ in oracle.robust_routings(stage.period):
                is_taken = np.array([names(routing[demand][0]) == path for demand, path in paths])
                most = -least_sides(
                    oracle, stage.period, -cuts.supply_coefficients.toarray(), needs
                )
                sides = cuts.use_coefficients @ usage_of(own_paths, is_taken) + most
                assert (sides <= cuts.right_sides + 1e-6).all(), seed
    assert cut_count > len(SEEDS) / 10


@pytest.mark.parametrize("routing", ["candidates", "free"])
def test_the_draw_has_stages_that_need_no_module_and_demands_that_come_and_go(routing):
    cases = [case for case in feasible() if case[1].scenario.routing == routing]
    assert any(0 in map(oracle.stage_optimum, stages(instance)) for _, instance, oracle, _ in cases)
    for period in 0, -1:
        assert any(0 in instance.traffic.volume[period] for _, instance, _, _ in cases)
