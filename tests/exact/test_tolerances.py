"""No bound rests on numbers below a solver's tolerances, and a solver's failure costs one job."""

import itertools
import math
import os
import random

import highspy
import numpy as np
import pytest

import robnd
from robnd.algorithms.state import RunState
from robnd.analysis.verify import faults
from robnd.exact import bounds
from robnd.exact.bounds import BranchAndCut, RootCuts, WholeMip
from robnd.exact.free.jobs import FlowTree, LagrangianTree, ModuleRoot
from robnd.exact.program import Effort
from robnd.exact.relaxation import relax
from robnd.problem.instance import build_instance
from robnd.problem.network import Demand, Link, Module, Network, Node
from robnd.problem.plan import Plan, evaluate
from robnd.problem.scenario import Scenario
from robnd.search.stages import stages
from tests import oracles

SEEDS = int(os.environ.get("ROBND_SEEDS", "40"))
QUICK = robnd.Settings(runtime="inline", solver="highs", ants=2, iterations=4)


def wide_instance(seed, routing="candidates"):
    """Volumes and modules lie anywhere from 1 to 1e10."""
    draw = random.Random(seed)
    volumes = [round(10 ** draw.uniform(0, draw.choice([1, 8])), 1) for _ in range(3)]

    def link(ends):
        smallest = 10 ** draw.randint(2, 10)
        sizes = {min(smallest * 10**n, 10**10) for n in draw.sample(range(4), draw.randint(1, 3))}
        modules = tuple(Module(size, round(size**0.7 * draw.uniform(1, 3))) for size in sizes)
        return Link(ends, *ends, modules, setup_cost=draw.choice([0, 0, 1e5]))

    pairs = "AB", "AC", "BC"
    demands = tuple(Demand(ends, *ends, v) for ends, v in zip(pairs, volumes, strict=True))
    network = Network("wide", tuple(map(Node, "ABC")), tuple(map(link, pairs)), demands)
    return build_instance(network, Scenario(periods=1, routing=routing))


@pytest.mark.parametrize("solver", ["highs", "auto"])
def test_no_bound_is_above_the_optimum_when_numbers_span_ten_powers_of_ten(solver):
    for seed in range(SEEDS):
        problem = wide_instance(seed)
        routings = itertools.product(*oracles.candidates(problem))
        optimum = min(evaluate(problem, np.array([paths])).cost for paths in routings)
        (stage,) = stages(problem)
        root = RootCuts(stage, math.inf).run(problem)
        found = [relax(problem, solver).value, root.bound]
        found.append(WholeMip(Effort(5), solver).run(problem).bound)
        if root.cuts:
            found.append(BranchAndCut(stage, root.cuts, Effort(5), solver).run(problem).bound)
        assert max(found) <= optimum * (1 + 1e-6), seed


def test_nor_is_a_bound_over_all_paths():
    for seed in range(SEEDS // 2):
        problem = wide_instance(seed, "free")
        routings = itertools.product(*oracles.candidates(problem))
        optimum = min(evaluate(problem, np.array([paths])).cost for paths in routings)
        (stage,) = stages(problem)
        root = ModuleRoot(stage, 60).run(problem)
        jobs = [FlowTree(stage, root.cuts, Effort(5), "highs")] if root.cuts else []
        if root.cuts and LagrangianTree.suits(problem):
            jobs.append(LagrangianTree(stage, root.cuts, 0.1, (0, math.inf)))
        found = [root, *(job.run(problem) for job in jobs)]
        assert max(its.bound for its in found) <= optimum * (1 + 1e-6), seed


def test_a_solver_that_fails_costs_its_jobs_and_not_the_run(tiny, monkeypatch, caplog):
    caplog.set_level("INFO", "robnd")
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    result = robnd.solve(tiny, QUICK)
    assert (faults(result), result.summary["status"]) == ([], "completed")
    assert "has failed" in caplog.text


def test_a_false_bound_is_dropped_and_the_run_goes_on(tiny, monkeypatch, caplog):
    caplog.set_level("INFO", "robnd")
    monkeypatch.setattr(bounds, "_proven", lambda _: 1e9)
    result = robnd.solve(tiny, QUICK)
    assert faults(result) == []
    assert 0 < result.lower_bound < result.cost
    assert "That bound is dropped" in caplog.text


def test_a_bound_that_a_later_plan_contradicts_gives_way_to_the_one_before(tiny):
    state = RunState(tiny, QUICK)
    state.record_plan(Plan(None, 100), "ants")
    state.record_bound(50, "cuts")
    state.record_bound(90, "mip")
    state.record_plan(Plan(None, 70), "ants")
    assert (state.lower_bound, max(row.lower_bound for row in state.trace)) == (50, 50)
