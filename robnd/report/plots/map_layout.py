"""Where the nodes of a map go, and which of their names fit."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from robnd.problem.network import Node

_FEW_NODES = 300  # beyond this, the better layout takes too long
_HUBS = 15  # the nodes that are named on a large map
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1.4), (0, -1.4), (1.2, 0), (-1.2, 0)])


def positions(nodes: Sequence[Node], ends: np.ndarray) -> np.ndarray:
    """[nodes, 2] their coordinates, or a layout where those are missing or mostly shared."""
    places = np.array([node.position or (np.nan, np.nan) for node in nodes], float)
    if np.isfinite(places).all() and len(np.unique(places, axis=0)) > 0.8 * len(places):
        if (np.abs(places) <= (180, 90)).all() and (places % 1).any():  # degrees
            places[:, 0] *= max(0.2, np.cos(np.radians(places[:, 1].mean())))
        return places
    graph = nx.empty_graph(len(places))
    graph.add_edges_from(ends.tolist())
    if len(places) <= _FEW_NODES and nx.is_connected(graph):
        found = nx.kamada_kawai_layout(graph)
    else:
        found = nx.spring_layout(graph, iterations=max(3, 20_000 // len(places)), seed=0)
    return np.array([found[node] for node in range(len(places))])


def label_sides(
    points: np.ndarray, sizes: np.ndarray, ends: np.ndarray, frame: np.ndarray
) -> dict[int, tuple[float, float]]:
    """The offset of each label that stays within `frame`, and covers no other and no node.

    `frame` has the lower left and the upper right corner. All lengths are in points.
    """
    centres = list(points)
    halves = [np.full(2, 2.5)] * len(points)
    found = {}
    order = np.argsort(-np.bincount(ends.ravel(), minlength=len(points)))
    for node in order[: len(order) if len(order) < 100 else _HUBS]:
        taken = np.array(centres)
        reach = np.array(halves) + sizes[node] / 2
        others = points[ends[(ends == node).any(axis=1)].sum(axis=1) - node] - points[node]
        along = _unit(_SIDES) @ _unit(others).T  # the side furthest from its links goes first
        for side in _SIDES[np.argsort(along.max(axis=1, initial=-1))]:
            offset = np.multiply(side, sizes[node] / 2 + 3)
            centre = points[node] + offset
            half = sizes[node] / 2
            is_inside = (frame[0] <= centre - half).all() and (centre + half <= frame[1]).all()
            if is_inside and not (np.abs(taken - centre) < reach).all(axis=1).any():
                found[int(node)] = offset[0], offset[1]
                centres.append(centre)
                halves.append(half)
                break
    return found


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12)
