"""The search in the space of capacities, and mod-RINS on the modules, which ends with it."""

import math

import networkx as nx
import numpy as np
import pytest

import robnd
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.graph.paths import with_ranks
from robnd.problem.loads.evaluation import link_needs
from robnd.problem.periods.stages import stages
from robnd.search.colony.tallies import Tallies
from robnd.search.rins.on_modules import ModuleRins
from robnd.search.trimming.capacity_levels import capacity_levels, cost_at, levels_for
from robnd.search.trimming.periods import PeriodTrimming, can_trim
from robnd.search.trimming.trimmer import Trimmer, TrimmingTask
from robnd.search.working_plan import PeriodRange, WorkingPlan
from robnd.verify.faults import faults
from tests.examples import TUNING
from tests.proofs.instances import solved

pytestmark = pytest.mark.slow


def meshed(**keys):
    """Five sites, each linked to all others. A ring of five modules carries and protects all."""
    graph = nx.complete_graph(5)
    nx.set_edge_attributes(graph, [(1000, 10)], "modules")
    keys = {"periods": 2, "failures": "links"} | keys
    return robnd.from_networkx(graph, dict.fromkeys(graph.edges, 1), **keys)


def trimming_of(instance):
    plan = WorkingPlan(instance, cheapest_path_plan(instance), TUNING)
    return PeriodTrimming(plan, np.random.default_rng(0), Tallies(), math.inf)


def test_a_level_costs_what_the_link_must_then_buy_over_all_periods():
    for seed in range(40):
        (instance, oracle, _), random = solved(seed), np.random.default_rng(seed)
        periods, links = instance.scenario.periods, instance.network.links
        needs = np.minimum(random.uniform(0, 12, (periods, len(links))), instance.most_capacity)
        is_last = np.arange(periods) == periods - 1
        levels = capacity_levels(instance, periods - 1, needs, 1.0 * is_last, ~is_last)
        is_needed = levels.capacity <= instance.traffic.volume[-1].sum()
        for number, level in np.argwhere(np.isfinite(levels.cost) & is_needed):
            capacity = levels.capacity[number, level] * (1 - 1e-7)
            then = np.where(is_last, capacity, np.minimum(needs[:, number], capacity))
            then /= instance.scenario.max_utilisation
            expected = oracle.buying.cheapest(links[number], tuple(then))
            assert levels.cost[number, level] == pytest.approx(expected), seed


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"failures": "nodes", "link_model": "bidirected"},
        {"max_utilisation": 0.7, "max_failure_utilisation": 1},
        {"uncertainty": {"bands": [{"deviation": -0.2, "share": 0.3}]}},
    ],
)
def test_what_trimming_finds_is_below_its_target_by_the_exact_loads(keys):
    graph, random = nx.circulant_graph(9, [1, 3]), np.random.default_rng(0)
    for edge in graph.edges.values():
        edge["modules"] = [(10, random.integers(5, 12))]
    demands = {pair: random.uniform(0.5, 4) for pair in nx.complete_graph(9).edges}
    instance = robnd.from_networkx(graph, demands, **{"periods": 1, "failures": "links"} | keys)
    plan = WorkingPlan(instance, cheapest_path_plan(instance), TUNING)
    needs = plan.needs(0)
    levels = capacity_levels(instance, 0, needs[None], np.ones(1), np.zeros(1, bool))
    target, keeps = 0.9 * cost_at(levels, needs), np.arange(len(demands)) < 5
    task = TrimmingTask(0, plan.path_ids[0], levels, levels_for(levels, needs), target, 1.0, keeps)
    found = Trimmer(instance, plan.pool, TUNING.trimming, random).run(task, 5000, math.inf)
    loads = PeriodRange.of_one(plan, 0).priced_routing(found).loads[0]
    assert cost_at(levels, link_needs(instance, loads)) < target
    assert found[:5, 0].tolist() == plan.path_ids[0, :5, 0].tolist()


def test_trimming_takes_away_all_links_but_a_ring():
    instance = meshed()
    trimming = trimming_of(instance)
    for stage in stages(instance):
        trimming.trim_stage(stage, 0.2, 0.5)
    assert trimming.working_plan.plan().cost == 5 * 10


@pytest.mark.parametrize(
    ("backup", "with_two_backups", "expected"),
    [("shared", 5, True), ("shared", 6, False), ("dedicated", 0, False)],
)
def test_trimming_needs_shared_backups_and_half_of_the_demands_with_just_one(
    backup, with_two_backups, expected
):
    plan = trimming_of(meshed(backup=backup)).working_plan
    plan.path_ids = with_ranks(plan.path_ids, 3)
    plan.path_ids[:, :with_two_backups, 2] = plan.path_ids[:, :with_two_backups, 1]  # of ten
    assert can_trim(plan) == expected


def test_the_paths_follow_the_capacities_that_are_proposed():
    instance = meshed(periods=1)
    steps = [(int(link.target) - int(link.source)) % 5 for link in instance.network.links]
    star, trimming = np.isin(steps, (2, 3)), trimming_of(instance)
    trimming.route_within(1000.0 * star)
    assert trimming.working_plan.plan().purchases.any(axis=(0, 2)).tolist() == star.tolist()


@pytest.mark.parametrize("solver", ["highs", "auto"])
def test_mod_rins_on_the_modules_finds_the_ring(solver):
    instance = meshed()
    plan = cheapest_path_plan(instance)
    result = ModuleRins(plan, None, 10, 0, 60, robnd.Settings(solver=solver)).run(instance)
    (call,) = result.sub_mips
    assert (call.cost_before, call.cost_after, result.plan.cost) == (100, 50, 50)


@pytest.mark.parametrize(
    "keys",
    [
        {"reroute_cost": 1},
        {"backup": "dedicated"},
        {"backup": "dedicated", "max_failure_utilisation": 0.5},
    ],
)
def test_mod_rins_runs_under_every_kind_of_backup(keys):
    settings = {"runtime": "inline", "ants": 1, "iterations": 2, "bounding": {"enabled": False}}
    result = robnd.solve(meshed(**keys), robnd.Settings(**settings))
    assert (faults(result), result.tables["rins"].num_rows > 0) == ([], True)
