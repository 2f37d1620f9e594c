"""The Lagrangian bound, against arithmetic."""

import math
import time

from robnd.bounds.on_modules.lagrangian.tree import Lagrangian
from robnd.bounds.on_modules.module_model import ModuleModel
from robnd.problem.building import build_instance
from robnd.problem.network import Demand, Link, Module, Network, Node
from robnd.problem.periods.stages import stages
from robnd.problem.scenario import Scenario


def without_cuts(links, demands):
    nodes = tuple(map(Node, sorted({end for link in links for end in (link.source, link.target)})))
    scenario = Scenario.model_validate({"periods": 1, "routing": "free", "uncertainty": "nominal"})
    instance = build_instance(Network("small", nodes, links, demands), scenario)
    model = ModuleModel(instance, stages(instance)[0])
    lagrangian = Lagrangian(model, model.no_cuts)
    lagrangian.ascend(lambda *_: model.no_cuts, math.inf)
    return lagrangian


def test_a_demand_pays_for_whole_modules():
    link = Link("AB", "A", "B", (Module(10.0, 7.0),), setup_cost=5.0)
    lagrangian = without_cuts((link,), (Demand("d", "A", "B", 12.0),))
    assert 0.99 * 19 < lagrangian.bound <= 5 + 2 * 7


def test_branching_finds_that_a_triangle_needs_two_links():
    """Half of each link would carry half of every demand both ways round."""
    links = tuple(Link(a + b, a, b, (Module(100.0, 1.0),)) for a, b in ("AB", "BC", "CA"))
    demands = tuple(Demand(link.name, link.source, link.target, 1.0) for link in links)
    lagrangian = without_cuts(links, demands)
    assert 1.45 < lagrangian.bound <= 1.5
    lagrangian.branch(time.monotonic() + 60, 1.95)
    assert 1.95 <= lagrangian.bound <= 2
