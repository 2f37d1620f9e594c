"""Rounded metric inequalities, found by local search.

Give each link a whole length μ. However a demand is routed, it travels at least its shortest
path, so Σ μ · modules is at least the sum of those distances, each weighted by the demand's load.
The left side is whole, so the right may be rounded up. With μ = 1 on the links between the parts
of a partition of the nodes, this is a cut-set or partition inequality. Where a link has several
module types or existing capacity, the rounding is mixed-integer rounding.
"""

from typing import NamedTuple

import numpy as np

from robnd.bounds.random_partition import grow_partition
from robnd.bounds.rounding import mixed_integer_rounding
from robnd.kernels import inlined, kernel
from robnd.mip.supply import Supply
from robnd.problem.arrays import Floats, Ints, index, ints, span, starts
from robnd.problem.instance import Instance
from robnd.problem.routing.routes import Routes

_WALKS, _NODE_STEPS, _LINK_STEPS = 150, 25, 60
_LEAST_VIOLATION = 0.02  # in modules
_SAFETY = 1e-6  # taken off a distance before it is rounded up


class _Graph(NamedTuple):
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


class _Metric(NamedTuple):
    length: Floats  # [lanes] μ
    path: Floats  # [paths] their lengths, weighted by load
    shortest: Floats  # [demands]
    sides: Floats  # Σ μ · modules, and Σ shortest − Σ μ · existing


def metric_cuts(
    instance: Instance, supply: Supply, load: Floats, in_place: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Counts [cuts, variables] and least totals [cuts] that `in_place` violates, the worst first.

    `load` [uses] must never overstate a lane's worst case.
    """
    routes, capacity, cuts = instance.routes, supply.capacity, []
    largest = capacity.max(axis=1).toarray().ravel()
    largest = np.where(largest, largest, 1)
    for size in np.unique([np.ones(len(largest)), largest], axis=0):  # round to either module
        in_modules, existing = load / size[routes.use_lane], supply.existing / size
        graph = _graph(instance, in_modules, capacity @ in_place / size, existing)
        lengths = np.unique(
            [_search_metric(graph, s) for s in random.integers(2**31, size=_WALKS)], axis=0
        )
        needed = np.array([distance(routes, in_modules, mu) for mu in lengths]) - lengths @ existing
        counts, _, least = mixed_integer_rounding(lengths / size @ capacity, needed)
        cuts.append((counts, least))
    counts, least = map(np.concatenate, zip(*cuts, strict=True))
    violation = least - counts @ in_place
    counts = np.minimum(counts, least[:, None])
    order = np.argsort(-violation / (1 + np.linalg.norm(counts, axis=1)))
    order = order[violation[order] > _LEAST_VIOLATION]
    return counts[order], least[order]


def _graph(instance: Instance, load: Floats, modules: Floats, existing: Floats) -> _Graph:
    routes, lanes = instance.routes, len(modules)
    by_lane, uses = np.argsort(routes.hop_lane), np.argsort(routes.use_lane)
    hop_path = np.repeat(np.arange(len(routes.path_demand)), np.diff(routes.hop_start))
    return _Graph(
        instance.ends,
        starts(np.bincount(routes.hop_lane, minlength=lanes)),
        ints(hop_path[by_lane]),
        load[routes.hop_use[by_lane]],
        starts(np.bincount(routes.use_lane, minlength=lanes)),
        ints(routes.use_demand[uses]),
        routes.path_start,
        modules,
        existing,
        instance.network.link_model != "undirected",
    )


def distance(routes: Routes, load: Floats, length: Floats) -> float:
    """The least that any routing makes of Σ length · load over the links."""
    paths = np.add.reduceat((load * length[routes.use_lane])[routes.hop_use], routes.hop_start[:-1])
    return np.minimum.reduceat(paths, routes.path_start[:-1]).sum()


@kernel
def _search_metric(graph: _Graph, seed: int) -> Floats:
    """Climb from a random partition, moving nodes and then lengths. Return the best metric."""
    np.random.seed(seed)
    links, paths, demands = len(graph.ends), graph.path_start[-1], len(graph.path_start) - 1
    metric = _Metric(np.zeros(links), np.zeros(paths), np.zeros(demands), np.zeros(2))
    part = np.empty(graph.ends.max() + 1, np.int32)
    grow_partition(graph.ends, part, np.random.randint(2, 5))
    _set_partition(graph, metric, part)
    best, most, score = metric.length.copy(), _violation(metric), _search_score(metric)
    for step in range(_NODE_STEPS + _LINK_STEPS):
        link, side = np.random.randint(0, links), np.random.randint(0, 2)
        for _ in range(links if step < _NODE_STEPS else 0):
            if metric.length[link]:
                break
            link = np.random.randint(0, links)
        node, length = graph.ends[link, side], metric.length[link]
        was = part[node]
        if step < _NODE_STEPS:
            part[node] = part[graph.ends[link, 1 - side]]
            _set_partition(graph, metric, part)
        else:
            _set_length(graph, metric, link, length - 1 if length and side else length + 1)
        if _violation(metric) > most:
            best, most = metric.length.copy(), _violation(metric)
        if _search_score(metric) >= score and metric.sides[1] > _SAFETY:
            score = _search_score(metric)
        elif step < _NODE_STEPS:
            part[node] = was
            _set_partition(graph, metric, part)
        else:
            _set_length(graph, metric, link, length)
    return best


@inlined
def _violation(metric: _Metric) -> float:
    return np.ceil(metric.sides[1] - _SAFETY) - metric.sides[0]


@inlined
def _search_score(metric: _Metric) -> float:
    """A metric that is tight before rounding has violated ones near it."""
    return _violation(metric) - (metric.sides[0] - metric.sides[1])


@kernel
def _set_partition(graph: _Graph, metric: _Metric, part: Ints) -> None:
    for link in range(len(graph.ends)):
        a, b = part[graph.ends[link, 0]], part[graph.ends[link, 1]]
        length = 1.0 if a > b or (a < b and not graph.one_way) else 0.0
        if length != metric.length[link]:
            _set_length(graph, metric, link, length)


@kernel
def _set_length(graph: _Graph, metric: _Metric, link: int, length: float) -> None:
    change, gain = length - metric.length[link], 0.0
    metric.length[link] = length
    for hop in span(graph.hop_start, link):
        metric.path[index(graph.hop_path[hop])] += change * graph.hop_load[hop]
    for use in span(graph.use_start, link):
        demand, shortest = index(graph.use_demand[use]), np.inf
        for path in span(graph.path_start, demand):
            shortest = min(shortest, metric.path[path])
        gain += shortest - metric.shortest[demand]
        metric.shortest[demand] = shortest
    metric.sides[0] += change * graph.modules[link]
    metric.sides[1] += gain - change * graph.existing[link]
