"""What free routing adds, on networks that are small enough to see through."""

import networkx as nx
import numpy as np
import pytest

import robnd
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.plan import plan_on_candidates
from robnd.search.ants.free_ant import FreeAnt
from robnd.search.ants.free_colony import FreeColony
from robnd.search.colony.messages import AntInput, AntReport, BuiltPlan, ColonyInput
from robnd.search.colony.trails import Trails
from robnd.verify.faults import faults
from tests import oracles
from tests.examples import instance, plan_costing, triangle

ANTS_ALONE = {
    "runtime": "inline",
    "ants": 2,
    "iterations": 3,
    "rins": {"enabled": False},
    "bounding": {"enabled": False},
    "tuning": {"rerouting": {"work": 5000}},
}


def wheel(**keys):
    """Each pair's own link is its cheapest path, but one module on a spanning tree carries all."""
    graph = nx.complete_graph(6)
    nx.set_edge_attributes(graph, [(1000, 10)], "modules")
    return robnd.from_networkx(
        graph, dict.fromkeys(graph.edges, 1), paths=1, **{"periods": 2} | keys
    )


def test_a_run_on_candidates_goes_on_over_all_paths_without_its_bound(command, tmp_path):
    first = robnd.solve(wheel(), robnd.Settings(runtime="inline", iterations=1))
    assert (first.cost, first.lower_bound) == pytest.approx((150, 150))
    second = robnd.solve(wheel(routing="free"), robnd.Settings(**ANTS_ALONE), resume=first)
    assert (second.cost, faults(second)) == (50, [])
    assert max(second.tables["trace"]["lower_bound"].to_pylist()) < 50
    assert False in second.tables["paths"]["candidate"].to_pylist()
    with pytest.raises(robnd.InputError, match="it had routing=free"):
        robnd.solve(wheel(), robnd.Settings(**ANTS_ALONE), resume=second)


@pytest.mark.slow
def test_a_free_run_with_failures_resumes_from_its_folder_alone(command, native_file, tmp_path):
    keys = "instance=file", "instance.path=net.txt", "runtime=inline", "iterations=1", "ants=2"
    path = native_file()
    command("robnd.run", *keys, "failures=links", "reroute_cost=inf", "hydra.run.dir=a")
    command("robnd.run", *keys, "hydra.run.dir=b")
    path.unlink()
    for run, more in ("a", []), ("b", ["routing=free"]):
        done = command("robnd.run", f"resume={run}", *more, f"hydra.run.dir={run}2")
        assert done.returncode == 0, done.stderr
        before, after = (robnd.load_result(tmp_path / name) for name in (run, f"{run}2"))
        assert (faults(after), after.summary["routing"]) == ([], "free")
        assert after.cost <= before.cost


def test_the_bound_over_all_paths_knows_that_the_sites_must_be_joined():
    result = robnd.solve(wheel(routing="free", periods=1), robnd.Settings(runtime="inline", ants=2))
    assert (result.cost, result.lower_bound) == pytest.approx((50, 50))


def test_a_plan_holds_no_more_paths_than_it_takes():
    problem = wheel(routing="free")
    ant, odds = FreeAnt(problem, robnd.Settings(**ANTS_ALONE)), Trails.even(problem)
    for built in ant.build_plans(AntInput(1, odds, {0: None}, True), range(12), np.inf).built:
        plan = built.plan
        assert len(plan.path_routing.found.path_demand) == len(
            set(plan.path_routing.working[plan.path_routing.working >= 15])
        )


def test_an_ant_starts_from_the_modules_that_a_bound_proposes():
    settings = robnd.Settings(tuning={"rerouting": {"work": 1}})
    problem = wheel(routing="free", periods=1)
    star = np.array(
        [1000.0 * ("3" in (link.source, link.target)) for link in problem.network.links]
    )
    ant_input = AntInput(
        1, Trails.even(problem), {0: cheapest_path_plan(problem)}, proposed_capacity={0: star}
    )
    plan = FreeAnt(problem, settings).build_plans(ant_input, [0], np.inf).built[0].plan
    assert set(plan.path_routing.paths(problem).take(plan.path_routing.working[0]).hop_lane) == set(
        np.flatnonzero(star)
    )


def test_the_colonys_trails_lie_on_the_links_that_good_plans_use():
    colony = FreeColony(triangle(periods=1, routing="free"), robnd.Settings(ants=2))
    colony.start(None)
    colony.start_iteration(1, ColonyInput())
    plans = [plan_costing(10, (0, 2)), plan_costing(20, (1, 2))]
    colony.take_report(AntReport([BuiltPlan(1, n, n, plan) for n, plan in enumerate(plans)]))
    used = np.array([1, 2 / 3, 1 / 3])  # AB, BC and AC, where the cheaper plan counts twice
    assert colony.learn().trails.values[0] == pytest.approx(0.5 + (used - 0.5) * 2 / (2 + 8))
    assert [plan.cost for plan in colony.start_iteration(2, ColonyInput(0.9)).parents] == [10]


@pytest.mark.parametrize(
    ("workers", "cooperate", "counts"),
    [(3, True, [6, 3, 1]), (15, True, [15, 9, 1]), (15, False, [15, 15, 15])],
)
def test_in_the_end_all_workers_are_on_one_line_unless_they_are_independent(
    workers, cooperate, counts
):
    settings = robnd.Settings(algorithm={"cooperate": cooperate})
    colony = FreeColony(triangle(routing="free"), settings)
    colony.start(None)
    shares = 0, 0.34, 1  # at 0.34, 60% of the time until one line is left lies ahead
    inputs = (colony.start_iteration(1, ColonyInput(done, None, workers)) for done in shares)
    assert [len(ant_input.lines) for ant_input in inputs] == counts


def test_a_plan_of_mod_rins_heads_its_own_line_unless_that_has_got_further():
    colony = FreeColony(triangle(periods=1, routing="free"), robnd.Settings(ants=2))
    colony.start(None)
    colony.start_iteration(1, ColonyInput())
    colony.take_report(AntReport([BuiltPlan(1, n, n, plan_costing(10 + 10 * n)) for n in (0, 1)]))
    colony.learn()
    colony.take_plan(0, plan_costing(11))
    colony.take_plan(1, plan_costing(15))
    assert [plan.cost for plan in colony.start_iteration(2, ColonyInput()).parents] == [10, 15]


def test_a_quieter_stage_takes_another_plans_routing_where_that_is_cheaper():
    """Each plan has one of the two quieter periods right, and the ant itself searches nothing."""
    graph = nx.Graph()
    graph.add_edges_from(["AB", "BC", "AC"], modules=[(10, 1)])
    demands = {("A", "C"): [1, 2, 25], ("A", "B"): [1, 12, 25], ("B", "C"): [1, 12, 25]}
    keys = {"routing": "free", "uncertainty": "nominal", "price_factor": 0.5}
    problem = robnd.from_networkx(graph, demands, **keys)
    first = problem.own_paths.path_start[:-1]
    direct = np.tile(first, (3, 1))
    around = np.array([1, 0, 0]) + first
    own = plan_on_candidates(problem, [direct[0], around, direct[2]])
    other = plan_on_candidates(problem, [around, direct[1], direct[2]])
    ant_input = AntInput(1, Trails.even(problem), {0: other, 1: own}, share_of_run_done=1)
    ant = FreeAnt(problem, robnd.Settings(operators=["trim_capacity"]))
    found = ant.build_plans(ant_input, range(0, 8, 2), np.inf).built
    assert min(built.plan.cost for built in found) == 2 * 1 + 2 * 0.5 + 5 * 0.25 < other.cost


def test_a_plan_on_candidates_costs_the_same_under_both_routings():
    fixed, free = (
        robnd.load_instance("france", routing=routing) for routing in ("candidates", "free")
    )
    routing = oracles.random_routing(fixed, 0)
    assert plan_on_candidates(free, routing).cost == pytest.approx(
        plan_on_candidates(fixed, routing).cost, rel=1e-12
    )


@pytest.mark.parametrize("routing", ["candidates", "free"])
def test_traffic_gathers_on_one_of_two_parallel_links(routing):
    demands = {f"AB{n}": 1 for n in range(300)}
    problem = instance({"AB": 10, "BA": 10}, demands, 1000, periods=1, routing=routing)
    assert robnd.solve(problem, robnd.Settings(**ANTS_ALONE)).cost == 10


def test_patience_ends_a_run_whose_gap_stays():
    settings = robnd.Settings(**ANTS_ALONE | {"iterations": 10**6}, time_limit=None, patience=0.05)
    assert robnd.solve(wheel(routing="free"), settings).summary["iterations"] < 10**4


def test_a_shortcut_is_found_for_demands_that_end_at_its_head_on_directed_links():
    graph = nx.DiGraph()
    graph.add_edges_from(["AB", "BC"], modules=[(1, 1)])
    graph.add_edge("A", "C", modules=[(100, 1)], setup_cost=1)
    problem = robnd.from_networkx(
        graph, {("A", "C"): 10}, periods=1, routing="free", uncertainty="nominal"
    )
    around = [path for path in range(2) if len(problem.own_paths.paths.lanes(path)) == 2]
    ant = FreeAnt(problem, robnd.Settings(operators=["shortcut"]))
    ant_input = AntInput(1, Trails.even(problem), {0: plan_on_candidates(problem, [around])})
    assert ant_input.lines[0].cost == 2 * 10
    assert ant.build_plans(ant_input, [0], np.inf).built[0].plan.cost == 1 + 1
