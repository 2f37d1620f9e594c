"""SNDlib's networks, from the topohub package, and a made-up one for smoke tests."""

import math
from dataclasses import replace
from typing import NamedTuple

import topohub

from robnd.errors import InputError
from robnd.problem.network import Demand, Link, Module, Network, Node


class PriceModel(NamedTuple):
    """The paper's one module type on a network. topohub has no prices, so they are modelled."""

    capacity: float
    base: float
    per_km: float


PAPER_NETWORKS = {
    "pioro40": PriceModel(622, 648, 0),
    "norway": PriceModel(1000, 18832, 0),
    "germany50": PriceModel(40, 3102, 5.1),
    "geant": PriceModel(40000, 0, 1),
    "france": PriceModel(2500, 200, 0),
}
_OTHERS = (
    "abilene atlanta brain cost266 dfn-bwin dfn-gwin di-yuan giul39 india35 janos-us janos-us-ca "
    "newyork nobel-eu nobel-germany nobel-us pdh polska sun ta1 ta2 zib54"
)
BUILT_IN = (*PAPER_NETWORKS, *_OTHERS.split(), "tiny")


def built_in_network(name: str) -> Network:
    if name == "tiny":
        return _tiny()
    graph = topohub.get(f"sndlib/{name}", use_names=True)
    model = PAPER_NETWORKS.get(name) or _rule_of_thumb(graph)
    nodes = tuple(Node(str(node["id"]), tuple(node["pos"])) for node in graph["nodes"])
    links = tuple(
        Link(
            f"{edge['source']}_{edge['target']}",
            str(edge["source"]),
            str(edge["target"]),
            (Module(model.capacity, model.base + model.per_km * edge["dist"]),),
            length=edge["dist"],
        )
        for edge in graph["edges"]
    )
    demands = tuple(
        Demand(f"{source}_{target}", str(source), str(target), volume)
        for source, volumes in graph["graph"]["demands"].items()
        for target, volume in volumes.items()
    )
    keys = "instance.path" if name in PAPER_NETWORKS else "instance=file and instance.path"
    remark = f"Prices are modelled. For the true ones, set {keys} to SNDlib's {name}.txt."
    return Network(name, nodes, links, demands, remark)


def as_in_paper(network: Network, name: str) -> Network:
    """Keep only the module type that the paper's model has on this network, and no setup cost."""
    capacity = PAPER_NETWORKS[name].capacity
    links = []
    for link in network.links:
        offers = [module for module in link.modules if module.capacity == capacity]
        if not offers:
            raise InputError(
                f"For a network of your own, set instance=file. instance={name} takes the paper's "
                f"module of capacity {capacity}, which link {link.name} of {network.name} lacks."
            )
        links.append(replace(link, modules=(min(offers),), setup_cost=0.0))
    return replace(network, name=name, links=tuple(links))


def _rule_of_thumb(graph: dict) -> PriceModel:
    """Modules of a power of ten near the traffic per link, at 1000 on a link of mean length."""
    volume = sum(sum(volumes.values()) for volumes in graph["graph"]["demands"].values())
    lengths = [edge["dist"] for edge in graph["edges"]]
    capacity = 10.0 ** round(math.log10(volume / len(lengths)))
    return PriceModel(capacity, 500, 500 * len(lengths) / (sum(lengths) or 1))


def _tiny() -> Network:
    positions = {"A": (0, 1), "B": (1, 2), "C": (3, 2), "D": (4, 1), "E": (2, 0)}
    prices = {"AB": 10, "BC": 14, "CD": 11, "DE": 15, "AE": 16, "BE": 13, "CE": 17}
    volumes = {"AC": 23, "AD": 31, "BD": 17, "BE": 12, "CE": 8, "AB": 26}
    return Network(
        "tiny",
        tuple(Node(name, position) for name, position in positions.items()),
        tuple(Link(n, n[0], n[1], (Module(100, price),)) for n, price in prices.items()),
        tuple(Demand(f"{n[0]}_{n[1]}", n[0], n[1], volume) for n, volume in volumes.items()),
    )
