"""Rounded metric inequalities, found by local search.

Give each link a whole length μ. However a demand is routed, it travels at least its shortest
path, so Σ μ · modules is at least the sum of those distances, each weighted by the demand's load.
The left side is whole, so the right may be rounded up. With μ = 1 on the links between the parts
of a partition of the nodes, this is a cut-set or partition inequality. Where a link has several
module types or existing capacity, the rounding is mixed-integer rounding.
"""

from typing import Any

import numpy as np

from robnd.bounds.random_partition import grow_partition
from robnd.bounds.rounding import SAFETY, mixed_integer_rounding
from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct, record
from robnd.mip.supply import Supply
from robnd.problem.arrays import Floats, Ints, index, ints, span, starts
from robnd.problem.graph.own_paths import OwnPaths
from robnd.problem.instance import Instance
from robnd.problem.random_stream import random_index, random_stream

_WALKS = 150
_NODE_STEPS = 25
_LINK_STEPS = 60
_LEAST_VIOLATION = 0.02  # in modules


class _Graph(Struct):
    ends: Ints  # [lanes, 2]
    hop_start: Ints  # [lanes + 1] the hops over each link
    hop_path: Ints  # [hops] in that order
    hop_load: Floats  # [hops] in that order, in modules
    use_start: Ints  # [lanes + 1]
    use_demand: Ints  # [uses] by link
    path_start: Ints  # [demands + 1]
    modules: Floats  # [lanes] the point to cut off
    existing: Floats  # [lanes]
    one_way: bool  # a lane counts only in the direction that it leads


class _Walk(Struct):
    length: Floats  # [lanes] μ
    path: Floats  # [paths] their lengths, weighted by load
    shortest: Floats  # [demands]
    sides: Any  # a record: `have` is Σ μ · modules, and `need` is Σ shortest − Σ μ · existing
    part: Ints  # [nodes]
    random: np.ndarray


def metric_cuts(
    instance: Instance, supply: Supply, load: Floats, in_place: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Counts [cuts, variables] and least totals [cuts] that `in_place` violates, the worst first.

    `load` [uses] must never overstate a lane's worst case.
    """
    own_paths = instance.own_paths
    capacity = supply.capacity
    cuts = []
    largest = capacity.max(axis=1).toarray().ravel()
    largest = np.where(largest, largest, 1)
    for size in np.unique([np.ones(len(largest)), largest], axis=0):  # round to either module
        in_modules = load / size[own_paths.use_lane]
        existing = supply.existing / size
        graph = _graph(instance, in_modules, capacity @ in_place / size, existing)
        lengths = _tight_lengths(graph, random)
        needed = (
            np.array([_distance(own_paths, in_modules, mu) for mu in lengths]) - lengths @ existing
        )
        counts, _, least = mixed_integer_rounding(lengths / size @ capacity, needed)
        cuts.append((counts, least))
    counts, least = map(np.concatenate, zip(*cuts, strict=True))
    violation = least - counts @ in_place
    counts = np.minimum(counts, least[:, None])
    order = np.argsort(-violation / (1 + np.linalg.norm(counts, axis=1)))
    order = order[violation[order] > _LEAST_VIOLATION]
    return counts[order], least[order]


def _graph(instance: Instance, load: Floats, modules: Floats, existing: Floats) -> _Graph:
    own_paths = instance.own_paths
    lanes = len(modules)
    by_lane = np.argsort(own_paths.hop_lane)
    uses = np.argsort(own_paths.use_lane)
    hop_path = np.repeat(np.arange(len(own_paths.path_demand)), np.diff(own_paths.hop_start))
    return _Graph(
        instance.ends,
        starts(np.bincount(own_paths.hop_lane, minlength=lanes)),
        ints(hop_path[by_lane]),
        load[own_paths.hop_use[by_lane]],
        starts(np.bincount(own_paths.use_lane, minlength=lanes)),
        ints(own_paths.use_demand[uses]),
        own_paths.path_start,
        modules,
        existing,
        instance.network.link_model != "undirected",
    )


def _distance(own_paths: OwnPaths, load: Floats, length: Floats) -> float:
    """The least that any routing makes of Σ length · load over the links."""
    paths = np.add.reduceat(
        (load * length[own_paths.use_lane])[own_paths.hop_use], own_paths.hop_start[:-1]
    )
    return np.minimum.reduceat(paths, own_paths.path_start[:-1]).sum()


def _tight_lengths(graph: _Graph, random: np.random.Generator) -> Floats:
    """[any, lanes] the best of each walk."""
    walk = _Walk(
        length=np.zeros(len(graph.ends)),
        path=np.zeros(graph.path_start[-1]),
        shortest=np.zeros(len(graph.path_start) - 1),
        sides=record(have=0.0, need=0.0),
        part=np.zeros(graph.ends.max() + 1, np.int32),
        random=random_stream(random),
    )
    found = np.zeros((_WALKS, len(graph.ends)))
    for best in found:
        for values in walk.length, walk.path, walk.shortest, walk.sides:
            values.fill(0)
        _climb(graph, walk, best)
    return np.unique(found, axis=0)


@lean_kernel
def _climb(graph: _Graph, walk: _Walk, best: Floats) -> None:
    """From a random partition, move nodes and then lengths. Write the best lengths to `best`."""
    part = walk.part
    random = walk.random
    grow_partition(graph.ends, part, 2 + random_index(random, 3), random)
    _set_partition(graph, walk)
    most = _keep_if_better(walk, best, -np.inf)
    score = _search_score(walk)
    for step in range(_NODE_STEPS + _LINK_STEPS):
        moves_node = step < _NODE_STEPS
        lane = _random_lane(walk, moves_node)
        side = random_index(random, 2)
        node = graph.ends[lane, side]
        length = walk.length[lane]
        was = part[node]
        if moves_node:
            part[node] = part[graph.ends[lane, 1 - side]]
            _set_partition(graph, walk)
        else:
            _set_length(graph, walk, lane, length - 1 if length and side else length + 1)
        most = _keep_if_better(walk, best, most)
        if _search_score(walk) >= score and walk.sides.need > SAFETY:
            score = _search_score(walk)
        elif moves_node:
            part[node] = was
            _set_partition(graph, walk)
        else:
            _set_length(graph, walk, lane, length)


@helper
def _random_lane(walk: _Walk, with_length: bool) -> int:
    lane = 0
    for _ in range(len(walk.length)):
        lane = random_index(walk.random, len(walk.length))
        if walk.length[lane] or not with_length:
            break
    return lane


@helper
def _keep_if_better(walk: _Walk, best: Floats, most: float) -> float:
    """Return the violation of `best`, which has been `most`."""
    if _violation(walk) > most:
        for lane in range(len(best)):
            best[lane] = walk.length[lane]
    return max(most, _violation(walk))


@helper
def _violation(walk: _Walk) -> float:
    return np.ceil(walk.sides.need - SAFETY) - walk.sides.have


@helper
def _search_score(walk: _Walk) -> float:
    """Lengths that are tight before rounding have violated ones near them."""
    return _violation(walk) - (walk.sides.have - walk.sides.need)


@helper
def _set_partition(graph: _Graph, walk: _Walk) -> None:
    for lane in range(len(graph.ends)):
        a, b = walk.part[graph.ends[lane, 0]], walk.part[graph.ends[lane, 1]]
        length = 1.0 if a > b or (a < b and not graph.one_way) else 0.0
        if length != walk.length[lane]:
            _set_length(graph, walk, lane, length)


@helper
def _set_length(graph: _Graph, walk: _Walk, lane: int, length: float) -> None:
    change = length - walk.length[lane]
    walk.length[lane] = length
    for hop in span(graph.hop_start, lane):
        walk.path[index(graph.hop_path[hop])] += change * graph.hop_load[hop]
    gain = 0.0
    for use in span(graph.use_start, lane):
        demand = index(graph.use_demand[use])
        shortest = np.inf
        for path in span(graph.path_start, demand):
            shortest = min(shortest, walk.path[path])
        gain += shortest - walk.shortest[demand]
        walk.shortest[demand] = shortest
    walk.sides.have += change * graph.modules[lane]
    walk.sides.need += gain - change * graph.existing[lane]
