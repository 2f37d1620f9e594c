"""The sizes beyond which robnd refuses a problem, before it takes memory for it."""

import math

from robnd.errors import InputError
from robnd.problem.network import Network
from robnd.problem.scenario import Scenario

MOST = {"node": 10_000, "link": 50_000, "demand": 1_000_000}
MOST_MODULE_TYPES = 200
_MOST_MOVES = 10**8
_MOST_FREE_NODES = 2000
_MOST_FREE_LINKS = 4000
_MOST_MODULES = 1e9  # beyond this, one module is lost in a solver's tolerance


def refuse_many(kind: str, count: int, where: str) -> None:
    if count > MOST[kind]:
        raise InputError(
            f"{where} has {count:,} {kind}s, and the limit is {MOST[kind]:,}: merge some, or "
            "plan a part."
        )


def refuse_extremes(network: Network, scenario: Scenario) -> None:
    rates = {(f"{key}=", getattr(scenario, key)) for key in ("growth", "price_factor")}
    rates |= {("A demand's growth of ", d.growth) for d in network.demands if d.growth}
    for what, rate in sorted(rates):
        if abs(math.log10(rate)) * (scenario.periods - 1) > 30:
            raise InputError(
                f"{what}{rate} compounds out of range over {scenario.periods} periods: "
                "bring it nearer to 1, or plan fewer periods."
            )
    if scenario.routing != "candidates" or scenario.reroute_cost:
        _refuse_large_for_rerouting(network, scenario)
    types = max((len(link.modules) for link in network.links), default=0)
    if (prices := len(network.links) * types * scenario.periods) > _MOST_MOVES:
        raise InputError(
            f"Links × module types × periods is {prices:,}, and the limit is {_MOST_MOVES:,}: "
            "drop some module types, or lower periods."
        )
    paths = sum(min(len(d.paths) or scenario.paths, scenario.paths) for d in network.demands)
    if (moves := paths * scenario.periods) > _MOST_MOVES:
        raise InputError(
            f"Demands × paths × periods is {moves:,}, and the limit is {_MOST_MOVES:,}: "
            "lower paths or periods."
        )


def _refuse_large_for_rerouting(network: Network, scenario: Scenario) -> None:
    links = len(network.links)
    key = "reroute_cost" if scenario.routing == "candidates" else f"routing={scenario.routing}"
    for what, size, most in (
        ("nodes", len(network.nodes), _MOST_FREE_NODES),
        ("links", links, _MOST_FREE_LINKS),
        ("links × demands", links * len(network.demands), _MOST_MOVES),
    ):
        if size > most:
            raise InputError(
                f"With {key}, the limit is {most:,} {what}, and {network.name} has {size:,}: "
                "merge some, or plan a part."
            )


def refuse_tiny_modules(network: Network, peak: float) -> None:
    sizes = (module.capacity for link in network.links for module in link.modules)
    if (modules := peak / min(sizes, default=math.inf)) > _MOST_MODULES:
        raise InputError(
            f"The traffic fills {modules:.1e} modules, and the limit is "
            f"{_MOST_MODULES:.0e}: lower growth or periods, or check the units."
        )
