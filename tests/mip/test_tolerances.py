"""No bound rests on numbers below a solver's tolerances."""

import itertools
import math
import random

import numpy as np
import pytest

import robnd
from robnd.bounds.on_modules.module_jobs import LagrangianTree, ModuleRoot, ModuleTree
from robnd.bounds.on_paths.path_jobs import BranchAndCut, RootCuts
from robnd.bounds.relaxation import relax
from robnd.mip.compact_model import WholeMip
from robnd.mip.program import SolverLimits
from robnd.problem.building import build_instance
from robnd.problem.network import Demand, Link, Module, Network, Node
from robnd.problem.periods.stages import stages
from robnd.problem.plan import plan_on_candidates
from robnd.problem.scenario import Scenario
from tests import oracles
from tests.examples import TUNING
from tests.seeds import seeds

pytestmark = pytest.mark.slow
SEEDS = seeds(40)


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
    for seed in SEEDS:
        problem = wide_instance(seed)
        routings = itertools.product(*oracles.candidates(problem))
        optimum = min(plan_on_candidates(problem, np.array([paths])).cost for paths in routings)
        (stage,) = stages(problem)
        root = RootCuts(stage, math.inf, TUNING.bounding).run(problem)
        found = [relax(problem, robnd.Settings(solver=solver)).bound, root.bound]
        found.append(WholeMip(SolverLimits(5), solver).run(problem).bound)
        if root.cuts:
            found.append(BranchAndCut(stage, root.cuts, SolverLimits(5), solver).run(problem).bound)
        assert max(found) <= optimum * (1 + 1e-6), seed


def test_no_bound_over_all_paths_is_above_the_optimum_when_numbers_span_ten_powers_of_ten():
    for seed in SEEDS[::2]:
        problem = wide_instance(seed, "free")
        routings = itertools.product(*oracles.candidates(problem))
        optimum = min(plan_on_candidates(problem, np.array([paths])).cost for paths in routings)
        (stage,) = stages(problem)
        root = ModuleRoot(stage, 60, TUNING).run(problem)
        jobs = []
        if root.cuts:
            jobs.append(ModuleTree((stage,), (root.cuts,), SolverLimits(5), "highs", TUNING))
        if root.cuts and LagrangianTree.suits(problem, TUNING):
            jobs.append(LagrangianTree(stage, root.cuts, 0.1, TUNING))
        found = [root, *(job.run(problem) for job in jobs)]
        assert max(result.bound for result in found) <= optimum * (1 + 1e-6), seed
