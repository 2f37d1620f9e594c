"""Made-up backbones on the built-in networks: installed capacity, dark routes and two cards."""

import math
from itertools import pairwise
from pathlib import Path

import networkx as nx

from robnd.formats.sndlib.built_in_networks import built_in_network
from robnd.problem.network import Network

NETWORKS = (
    "abilene",
    "polska",
    "nobel-germany",
    "geant",
    "nobel-eu",
    "janos-us",
    "cost266",
    "germany50",
)
_MEAN_LOAD = 200  # Gbit/s on a link in the first period, if all traffic takes its shortest path
_DARK_SHARE = 0.25  # of the links
_SMALL_CARD = 100
_LARGE_CARD = 400  # Gbit/s
_CARD_PRICE = 8000
_PRICE_PER_KM = 10  # of the small card
_LARGE_CARD_FACTOR = 2.8
_SETUP_PER_KM = 70


def write_backbones(folder: Path, names: list[str]) -> None:
    """One SNDlib file for each of those built-in networks."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        (folder / f"{name}.txt").write_text(_backbone(built_in_network(name)), encoding="utf-8")


def _backbone(network: Network) -> str:
    """The lit links have the small cards that today's traffic needs without a failure."""
    graph = nx.Graph(
        (link.source, link.target, {"km": link.length or 1.0}) for link in network.links
    )
    scale = _MEAN_LOAD * len(network.links) / sum(_loads(graph, network).values())
    lit = _lit_part(graph)
    loads = _loads(lit, network)
    links = []
    for link in network.links:
        ends = link.source, link.target
        km = graph.edges[ends]["km"]
        existing = 0
        setup = 0
        if lit.has_edge(*ends):
            cards = math.ceil(scale * loads[frozenset(ends)] / _SMALL_CARD)
            existing = _SMALL_CARD * max(1, cards)
        else:
            setup = round(_SETUP_PER_KM * km)
        price = round(_CARD_PRICE + _PRICE_PER_KM * km)
        offers = f"{_SMALL_CARD} {price} {_LARGE_CARD} {round(_LARGE_CARD_FACTOR * price)}"
        links.append(f"{link.name} ( {' '.join(ends)} ) {existing} 0 0 {setup} ( {offers} )")
    nodes = (f"{n.name} ( {' '.join(map(str, n.position or (0, 0)))} )" for n in network.nodes)
    demands = (
        f"{demand.name} ( {demand.source} {demand.target} ) 1 {scale * demand.volume:.6g} UNLIMITED"
        for demand in network.demands
    )
    return "\n".join(["NODES (", *nodes, ")\nLINKS (", *links, ")\nDEMANDS (", *demands, ")\n"])


def _lit_part(graph: nx.Graph) -> nx.Graph:
    """The longest links stay dark, as long as that makes no other link a bridge."""
    lit = graph.copy()
    bridges = len(list(nx.bridges(graph)))
    for source, target, km in sorted(graph.edges(data="km"), key=lambda edge: -edge[2]):
        if len(lit.edges) <= (1 - _DARK_SHARE) * len(graph.edges):
            break
        lit.remove_edge(source, target)
        if not nx.is_connected(lit) or len(list(nx.bridges(lit))) > bridges:
            lit.add_edge(source, target, km=km)
    return lit


def _loads(graph: nx.Graph, network: Network) -> dict[frozenset[str], float]:
    """By the ends of each link, on shortest paths."""
    paths = dict(nx.all_pairs_dijkstra_path(graph, weight="km"))
    loads = dict.fromkeys(map(frozenset, graph.edges), 0.0)
    for demand in network.demands:
        for hop in pairwise(paths[demand.source][demand.target]):
            loads[frozenset(hop)] += demand.volume
    return loads
