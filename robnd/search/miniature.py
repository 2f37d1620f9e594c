"""The least instance that takes every kernel through its paces, to compile or load them."""

from robnd.problem.instance import Instance, build_instance
from robnd.problem.network import Demand, Link, Module, Network, Node
from robnd.problem.scenario import Scenario


def miniature(plain: bool, proportional: bool) -> Instance:
    modules = (Module(2.0, 1.0),) if plain else (Module(2.0, 1.0), Module(3.0, 1.2))
    links = tuple(Link(a + b, a, b, modules) for a, b in ("AB", "BC", "CA"))
    demands = tuple(Demand(link.name, link.source, link.target, 1.5) for link in links)
    network = Network("miniature", tuple(map(Node, "ABC")), links, demands)
    bands = {} if proportional else {"bands": [{"deviation": -0.1, "count": 1}]}
    return build_instance(network, Scenario.model_validate({"periods": 2, "uncertainty": bands}))
