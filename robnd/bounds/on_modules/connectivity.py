"""Cuts from having to join the sites at all, however small their traffic."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.problem.arrays import Floats


def connectivity_cuts(
    model: ModuleModel, point: Floats, partitions: np.ndarray, random: np.random.Generator
) -> ModuleCuts:
    """Parts that traffic joins need a forest of links between them, and two links if one may fail.

    To the `partitions` [any, nodes] come those that arise as the best built links are shrunk.
    """
    instance = model.instance
    links = len(model.instance.catalogues)
    ends = instance.ends[:links]
    has_module = model.supply.has_module[:links]
    exists = instance.existing(model.stage.period) > 0
    built = np.maximum(has_module @ point[:-1], exists)
    parts = np.vstack(
        [partitions, *_partitions_by_merging(ends, built, len(instance.network.nodes), random)]
    )
    crosses = parts[:, ends[:, 0]] != parts[:, ends[:, 1]]
    count = np.array([len(set(row)) for row in parts.tolist()])
    shortfall = (count if instance.has_failures else count - 1) - crosses @ built
    _, first = np.unique(crosses @ random.random(links), return_index=True)
    depth = shortfall[first] / np.sqrt(1 + crosses[first].sum(axis=1))
    best = first[np.argsort(-depth)[: max(40, len(instance.network.nodes))]]
    best = best[shortfall[best] > 1e-3]
    least = np.array([_links_needed(model, parts[row], crosses[row]) for row in best])
    counts = np.column_stack([(crosses[best] & ~exists) @ has_module, np.zeros(len(best))])
    cuts = ModuleCuts(counts, least - (crosses[best] & exists).sum(axis=1))
    return cuts.subset(np.flatnonzero(counts.any(axis=1)))


def _links_needed(model: ModuleModel, part: np.ndarray, crosses: np.ndarray) -> int:
    """With failures, a part that a demand must still leave after any cut has two links."""
    instance = model.instance
    nodes = part.max() + 1
    a, b = part[instance.admissible.ends].T
    has_load = model.traffic.is_surely_loading
    joined = csr_array((np.ones(has_load.sum()), (a[has_load], b[has_load])), (nodes, nodes))
    forest = nodes - csgraph.connected_components(joined, directed=False)[0]
    if not instance.has_failures:
        return forest
    states = instance.states
    lost = np.repeat(np.arange(len(a)), np.diff(states.lost_start))
    on_bridge = lost[np.isin(states.lost_state, 1 + np.flatnonzero(crosses))]
    is_safe = states.protected & has_load & (a != b)
    is_safe[on_bridge] = False
    return max(forest, len(np.union1d(a[is_safe], b[is_safe])))


def _partitions_by_merging(
    ends: np.ndarray, built: Floats, nodes: int, random: np.random.Generator
) -> Iterator[np.ndarray]:
    """After each merger: all parts, and the new part against the rest."""
    part = np.arange(nodes)
    yield from (part, *np.eye(nodes, dtype=int))
    for link in np.argsort(-built - 0.2 * random.random() * random.random(len(built))):
        a, b = ends[link].tolist()
        if part[a] != part[b]:
            part = np.where(part == part[a], part[b], part)
            yield from (part, (part == part[b]).astype(int))
