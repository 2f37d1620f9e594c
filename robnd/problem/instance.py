"""A network under a scenario, as the frozen arrays that the search and the solvers read."""

import math
from dataclasses import dataclass

import numpy as np

from robnd.errors import InputError
from robnd.problem.arrays import Ints, floats, ints
from robnd.problem.costs import Prices
from robnd.problem.loads import Traffic, traffic_of
from robnd.problem.network import Demand, Link, Module, Network, Node
from robnd.problem.paths import PathFinder
from robnd.problem.routes import Routes, flatten
from robnd.problem.scenario import Scenario

_MOST_MODULES = 1e9  # beyond this, one module is lost in a solver's tolerance


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """One planning problem. Make it with `robnd.load_instance`; its fields are not public."""

    network: Network
    scenario: Scenario
    demands: tuple[Demand, ...]  # those that have volume, in the order of the arrays
    ends: Ints  # [links, 2] the numbers of each link's nodes
    routes: Routes
    traffic: Traffic
    prices: Prices

    def __repr__(self) -> str:
        return (
            f"{self.network.name}: {len(self.network.nodes)} nodes, {len(self.network.links)} "
            f"links, {len(self.demands)} demands, {self.scenario.periods} periods"
        )


def build_instance(network: Network, scenario: Scenario) -> Instance:
    _refuse_unsupported(network)
    demands = tuple(demand for demand in network.demands if demand.volume > 0)
    if not demands or not network.links:
        missing = "link" if demands else "demand with a volume"
        raise InputError(f"{network.name} has no {missing}, so there is nothing to plan: add one.")
    _refuse_extremes(network, scenario)
    finder = PathFinder(network, scenario.paths)
    routes = flatten([finder.candidates(demand) for demand in demands], len(network.links))

    periods = np.arange(scenario.periods)
    volume = np.outer(scenario.growth**periods, [demand.volume for demand in demands])
    bands = scenario.uncertainty.falling_bands()
    reach = np.bincount(routes.use_link, minlength=len(network.links))
    sizes = ints([[band.size(candidates) for band in bands] for candidates in reach])
    traffic = traffic_of(volume, [band.deviation for band in bands], sizes, ints(reach))
    prices = Prices(
        capacity=floats([link.modules[0].capacity for link in network.links]),
        price=floats([link.modules[0].price for link in network.links]),
        factor=floats(scenario.price_factor**periods),
    )
    number = {node.name: n for n, node in enumerate(network.nodes)}
    ends = ints([(number[link.source], number[link.target]) for link in network.links])
    return Instance(network, scenario, demands, ends, routes, traffic, prices)


def miniature() -> Instance:
    """The least instance that takes every kernel through its paces."""
    links = tuple(Link(a + b, a, b, (Module(2.0, 1.0),)) for a, b in ("AB", "BC", "CA"))
    demands = tuple(Demand(link.name, link.source, link.target, 1.0) for link in links)
    network = Network("miniature", tuple(map(Node, "ABC")), links, demands)
    return build_instance(network, Scenario(periods=2))


def _unsupported(link: Link) -> list[str]:
    features = {
        "several module types": len(link.modules) > 1,
        "no module type": not link.modules,
        "a module of unlimited capacity": any(m.capacity == math.inf for m in link.modules),
        "existing capacity": link.existing > 0,
        "a setup cost": link.setup_cost > 0,
        "a routing cost": link.routing_cost > 0,
    }
    return [feature for feature, present in features.items() if present]


def _refuse_unsupported(network: Network) -> None:
    first_with: dict[str, str] = {}
    for link in network.links:
        for feature in _unsupported(link):
            first_with.setdefault(feature, link.name)
    if first_with:
        found = ", ".join(f"{feature} (link {name})" for feature, name in first_with.items())
        raise InputError(
            f"{network.name} has {found}, which robnd does not support: "
            "give each link one module type and no other capacity or cost."
        )


def _refuse_extremes(network: Network, scenario: Scenario) -> None:
    steps = scenario.periods - 1
    for key, rate in ("growth", scenario.growth), ("price_factor", scenario.price_factor):
        if abs(math.log10(rate)) * steps > 30:
            raise InputError(
                f"{key}={rate} compounds out of range over {scenario.periods} periods: "
                "bring it nearer to 1, or plan fewer periods."
            )
    peak = sum(demand.volume for demand in network.demands) * max(1, scenario.growth**steps)
    smallest = min(module.capacity for link in network.links for module in link.modules)
    if peak / smallest > _MOST_MODULES:
        raise InputError(
            f"The traffic fills {peak / smallest:.1e} modules, and the limit is "
            f"{_MOST_MODULES:.0e}: lower growth or periods, or check the units."
        )
