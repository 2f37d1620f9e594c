"""The least instance that calls every kernel, to compile or load them."""

from dataclasses import replace
from functools import cache

from robnd.problem.building import build_instance
from robnd.problem.instance import Instance
from robnd.problem.network import Demand, Link, Module, Network, Node
from robnd.problem.periods.stages import is_papers_case
from robnd.problem.scenario import Scenario


def miniature(like: Instance) -> Instance:
    """It needs the same kernels as `like`."""
    keys = like.scenario.model_dump(include={"routing", "tune_metrics", "failures", "backup"})
    keys["reroute_cost"] = min(like.scenario.reroute_cost, 1)
    traits = is_papers_case(like), len(like.prices.mixed) > 0, like.is_proportional
    return _miniature(*traits, like.is_regular, like.has_dates, **keys)


@cache
def _miniature(
    plain: bool, mixed: bool, proportional: bool, regular: bool, dated: bool, **keys: object
) -> Instance:
    modules = (Module(2.0, 1.0), Module(3.0, 1.2))[: 1 + mixed]
    setup = 0.0 if plain else 0.1
    ends = "AB", "BC", "CA", "AD", "DB"  # so that a demand has a choice of pairs
    links = tuple(Link(name, name[0], name[1], modules, setup_cost=setup) for name in ends)
    if not regular:
        links = (replace(links[0], modules=(modules[0]._replace(yearly_fee=0.1),)), *links[1:])
    if dated:
        last = replace(links[-1], modules=(), existing=9.0, existing_changes=((2, 0.0),))
        links = (*links[:-1], last)
    demands = tuple(Demand(link.name, link.source, link.target, 1.5) for link in links[:3])
    network = Network("miniature", tuple(map(Node, "ABCD")), links, demands)
    bands = {} if proportional else {"bands": [{"deviation": -0.1, "count": 1}]}
    return build_instance(
        network, Scenario.model_validate({"periods": 2, "uncertainty": bands, **keys})
    )
