"""Instances on which a bound was once false, or a solver's answer was misread."""

import networkx as nx
import numpy as np
import pytest

import robnd
from robnd.bounds.on_modules.module_jobs import ModuleRoot, ModuleTree
from robnd.mip import highs, solvers
from robnd.mip.program import ProgramBuilder, Solution, SolverLimits, diagonal
from robnd.problem.periods.stages import stages
from tests.examples import TUNING
from tests.tables import write_tables

LINKS = "name,source,target,existing_capacity,module_capacity,module_price"


def bound_on_modules(instance):
    total = 0
    for stage in stages(instance):
        cuts = ModuleRoot(stage, 60, TUNING).run(instance).cuts
        tree = ModuleTree((stage,), (cuts,), SolverLimits(60), "highs", TUNING)
        total += tree.run(instance).bound
    return total


@pytest.mark.parametrize("failures", ["none", "links"])
def test_a_demand_joins_no_sites_before_it_has_volume(failures, tmp_path):
    copies = 1 + (failures != "none")
    links = "".join(f" a{n},P,Q,0,10,4 b{n},Q,R,0,10,30" for n in range(copies))
    path = write_tables(
        tmp_path, links=LINKS + links, demands="source,target,2031,2032 P,Q,3,3 Q,R,0,3"
    )
    instance = robnd.load_instance(path=path, routing="free", price_factor=0.5, failures=failures)
    assert bound_on_modules(instance) == pytest.approx(copies * (4 + 0.5 * 30))


def test_a_candidate_of_one_direction_fills_no_downward_band_of_the_other_for_free(tmp_path):
    """Both demands take `mid` in one direction. One of them must be low: 6 + 3 fit one module."""
    links = " mid,Q,R,0,9,5 in,P,Q,6,10,80 out,R,S,6,10,80 pr,P,R,0,900,80 qs,Q,S,0,900,80"
    path = write_tables(
        tmp_path,
        links=LINKS + links,
        demands="source,target,volume Q,R,6 P,S,6",
        bands="band,deviation,count low,-0.5,1",
    )
    keys = {"routing": "free", "link_model": "bidirected", "paths": 1, "periods": 1}
    assert bound_on_modules(robnd.load_instance(path=path, **keys)) == pytest.approx(5)


def test_a_solvers_value_just_below_zero_is_read_as_zero(monkeypatch):
    builder = ProgramBuilder()
    builder.rows((diagonal(np.ones(2)), builder.columns("x", [1, 1], 1, integer=False)), lower=0)
    answer = Solution("optimal", np.array([-4e-8, 1 + 4e-8]), 0.0)
    monkeypatch.setattr(highs, "solve", lambda *_: answer)
    solution = solvers.solve(builder.program(), SolverLimits(), "highs").solution
    assert solution.values.tolist() == [0, 1]


@pytest.mark.parametrize("backup", ["shared", "dedicated"])
def test_the_plan_of_the_whole_model_costs_what_it_has_proven(backup):
    """A limit on delay gives each failure a backup flow, also those that do not hit the demand."""
    for seed in range(8):
        random, graph = np.random.default_rng(seed), nx.wheel_graph(5)
        for edge in graph.edges.values():
            edge["modules"] = [(10, random.integers(1, 30))]
        keys = {"periods": 1, "uncertainty": "nominal", "failures": "links", "max_stretch": 9}
        instance = robnd.from_networkx(graph, {(1, 3): 7, (2, 4): 6}, backup=backup, **keys)
        result = robnd.solve(instance, robnd.Settings(algorithm="mip", runtime="inline"))
        assert result.cost == pytest.approx(result.lower_bound), seed
