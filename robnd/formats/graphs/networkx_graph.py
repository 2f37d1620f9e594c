"""Reads a network from a NetworkX graph, by its methods alone."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from robnd.errors import InputError
from robnd.formats.builder import NetworkBuilder
from robnd.formats.graphs.graph_attributes import add_graph, pairs
from robnd.formats.tables.conventions import Conventions
from robnd.formats.text.places import Place
from robnd.formats.text.values import amount
from robnd.formats.topology.group_table import risk_groups
from robnd.notices import collected, note
from robnd.problem.extremes import refuse_many
from robnd.problem.network import Demand, Network

_Volumes = float | Sequence[float]
Demands = Mapping[tuple[Hashable, Hashable], _Volumes] | Iterable[Sequence[Any]] | np.ndarray
_FORMS = "give {(source, target): volume}, triples of those three, or a square array"


def read_graph(graph: Any, demands: Demands) -> Network:
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise InputError(f"The graph is a {type(graph).__name__}: give a NetworkX graph.")
    with collected() as notices:
        network = _network(graph, _listed(demands, graph))
    return replace(network, notices=tuple(notices))


def _listed(demands: Any, graph: Any) -> list[tuple[Any, _Volumes]]:
    """Each pair with its volumes. An array's rows and columns are in the order of the nodes."""
    if isinstance(demands, Mapping):
        return list(demands.items())
    if isinstance(demands, str) or hasattr(demands, "iloc") or not isinstance(demands, Iterable):
        raise InputError(f"The demands are a {type(demands).__name__}: {_FORMS}.")
    rows = np.asarray(demands) if isinstance(demands, np.ndarray) else list(demands)
    lengths = {len(row) if isinstance(row, list | tuple | np.ndarray) else 0 for row in rows}
    is_square = lengths == {len(rows)} == {len(graph)}
    are_triples = lengths == {3} and all(
        isinstance(end, Hashable) and end in graph for row in rows for end in row[:2]
    )
    if is_square and are_triples and isinstance(rows[0], list) and all(a != b for a, b, _ in rows):
        raise InputError("The demands may be triples or a matrix: give tuples, or a NumPy array.")
    if is_square and not (are_triples and isinstance(rows[0], tuple)):
        return _from_matrix(rows, list(graph))
    if lengths - {3}:
        raise InputError(
            f"The demands are neither triples nor {len(graph)} × {len(graph)}: {_FORMS}."
        )
    own = {node: node for node in graph} if are_triples else None  # 1.0 is the node 1
    return [((own[a], own[b]) if own else (a, b), volumes) for a, b, volumes in rows]


def _from_matrix(rows: Any, nodes: list[Hashable]) -> list[tuple[Any, _Volumes]]:
    """A third axis is for the periods."""
    try:
        matrix = np.array(rows, float)
    except (TypeError, ValueError):
        raise InputError(f"The matrix of demands has more than numbers: {_FORMS}.") from None
    has_traffic = np.abs(matrix).reshape(len(nodes), len(nodes), -1).sum(axis=2) != 0
    if has_traffic.diagonal().any():
        note("The diagonal of the demands is skipped, as that traffic takes no link.")
    np.fill_diagonal(has_traffic, False)
    refuse_many("demand", int(has_traffic.sum()), "The matrix")
    return [((nodes[a], nodes[b]), matrix[a, b]) for a, b in np.argwhere(has_traffic)]


def _network(graph: Any, demands: list[tuple[Any, _Volumes]]) -> Network:
    refuse_many("demand", len(demands), "The graph")
    builder = NetworkBuilder()
    shared = Conventions()
    memberships = add_graph(builder, graph, shared)
    for pair, volumes in demands:
        place = Place("The demands", repr(pair), "key")
        ((a, b),) = pairs([pair], "the key", place)
        amounts = [amount(str(v), "the volume", place) for v in np.array(volumes, object).ravel()]
        first, *later = amounts or [0.0]
        forecast = tuple(later) if np.ndim(volumes) else None
        name = builder.free_name("demand", a, b)
        demand = Demand(name, a, b, first, later_volumes=forecast, is_named=False)
        builder.add_demand(demand, place)
    return replace(
        builder.network(str(graph.name or "graph")),
        risk_groups=risk_groups(memberships),
        first_year=shared.first_year,
        units=shared.units.names(),
        link_model="directed" if graph.is_directed() else "undirected",
    )
