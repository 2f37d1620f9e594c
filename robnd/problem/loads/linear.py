"""Linear stand-ins for the worst-case load, which is not linear in the demands on a lane."""

import heapq
from typing import NamedTuple

import numpy as np

from robnd.kernels import kernel
from robnd.problem.arrays import Floats, Ints, index, ints, span
from robnd.problem.graph.own_paths import OwnPaths
from robnd.problem.instance import Instance
from robnd.problem.loads.candidate_paths import assignment_of, usage_of_paths, worst_scenario
from robnd.problem.uncertainty.assignment import worst_deviations
from robnd.problem.uncertainty.sorting import Traffic


class LinearLoad(NamedTuple):
    """A lane's load as its base plus the weights of the uses that are made."""

    base: Floats  # [lanes]
    weight: Floats  # [uses]


def overestimate(instance: Instance, period: int, paths: np.ndarray) -> LinearLoad:
    """Exact for the routing `paths`, and never below the worst case of any other: w is fixed."""
    own_paths = instance.own_paths
    if instance.is_proportional:
        return LinearLoad(*_sorted_overestimate(own_paths, instance.traffic, period, ints(paths)))
    problem = assignment_of(instance, period)
    _, w = worst_deviations(problem, usage_of_paths(instance, paths))
    z_elsewhere = np.max(-w, axis=1, initial=0)
    z = np.zeros(len(own_paths.use_lane))
    for band in range(w.shape[1]):
        np.maximum(z, problem.deviation[:, band] - w[own_paths.use_lane, band], out=z)
    weight = (
        instance.traffic.volume[period, own_paths.use_demand] + z - z_elsewhere[own_paths.use_lane]
    )
    base = (problem.size * w).sum(axis=1) + problem.candidates * z_elsewhere
    return LinearLoad(base, np.maximum(weight, 0))


def underestimate(instance: Instance, period: int, usage: Floats) -> Floats:
    """[uses] weights that never add up to more than a worst case, and are high at `usage`."""
    own_paths = instance.own_paths
    traffic = instance.traffic
    if not instance.is_proportional:
        return worst_scenario(instance, period, np.maximum(usage, 1e-6))
    order = np.lexsort((-traffic.volume[period, own_paths.use_demand], -usage.round(6)))
    return _sorted_underestimate(own_paths, traffic, period, ints(order))


@kernel
def _sorted_overestimate(
    own_paths: OwnPaths, traffic: Traffic, period: int, paths: Ints
) -> tuple[Floats, Floats]:
    """Exact for the routing `paths`, and never below the worst case of any other.

    This fixes the duals w. The worst case adds, for each band, its step down to the next band
    times the sum of the n largest volumes, where n is its `band_end`. For any threshold v that
    sum is at most n · v + Σ max(0, volume − v), and equal if v parts the n largest from the rest.
    """
    threshold = _thresholds(own_paths, traffic, period, paths)
    lanes, bands = threshold.shape
    base = np.zeros(lanes)
    weight = np.empty(len(own_paths.use_lane))
    for use in range(len(weight)):
        weight[use] = traffic.volume[period, index(own_paths.use_demand[use])]
    for band in range(bands):
        step = traffic.deviation[band] - (traffic.deviation[band + 1] if band + 1 < bands else 0.0)
        for lane in range(lanes):
            base[lane] += step * traffic.band_end[lane, band] * threshold[lane, band]
        for use in range(len(weight)):
            volume = traffic.volume[period, index(own_paths.use_demand[use])]
            weight[use] += step * max(0.0, volume - threshold[index(own_paths.use_lane[use]), band])
    return base, weight


@kernel
def _thresholds(own_paths: OwnPaths, traffic: Traffic, period: int, paths: Ints) -> Floats:
    """[lanes, bands] midway between the last volume inside the band and the first one beyond."""
    lanes, bands = traffic.band_end.shape
    ranked = np.empty(len(own_paths.use_lane))
    filled = traffic.rank_start.astype(index)
    for demand in traffic.by_volume[period]:
        volume = traffic.volume[period, demand]
        for hop in span(own_paths.hop_start, paths[demand]):
            lane = index(own_paths.hop_lane[hop])
            ranked[filled[lane]] = volume
            filled[lane] += 1
    largest = traffic.volume[period, traffic.by_volume[period, 0]]
    threshold = np.zeros((lanes, bands))
    for lane in range(lanes):
        for band in range(bands):
            beyond = traffic.rank_start[lane] + traffic.band_end[lane, band]
            if traffic.band_end[lane, band] == 0:
                threshold[lane, band] = largest
            elif beyond < filled[lane]:
                threshold[lane, band] = (ranked[beyond - 1] + ranked[beyond]) / 2
    return threshold


@kernel
def _sorted_underestimate(
    own_paths: OwnPaths, traffic: Traffic, period: int, order: Ints
) -> Floats:
    """[uses] weights whose sum is never above the worst case of any set of demands on a lane.

    Each use weighs what it adds to the worst case of those before it in `order`. The worst case
    is submodular, so a use adds at least that much to fewer demands. The estimate is exact for
    every set that `order` begins with.
    """
    weight = np.empty(len(order))
    for use in range(len(weight)):
        weight[use] = traffic.volume[period, own_paths.use_demand[use]]
    volume = weight.copy()
    bands = len(traffic.deviation)
    for band in range(bands):
        step = traffic.deviation[band] - (traffic.deviation[band + 1] if band + 1 < bands else 0.0)
        largest = [[0.0] * size for size in traffic.band_end[:, band]]  # a heap per lane
        for use in order:
            heap = largest[own_paths.use_lane[use]]
            if len(heap) and volume[use] > heap[0]:
                weight[use] += step * (volume[use] - heapq.heapreplace(heap, volume[use]))
    return weight
