"""The worst-case load on the candidate paths: by sorting if possible, else by assignment."""

from functools import lru_cache

import numpy as np

from robnd.problem.arrays import Floats, floats, ints
from robnd.problem.graph.own_paths import usage_of
from robnd.problem.instance import Instance
from robnd.problem.uncertainty.assignment import Assignment, worst_deviations
from robnd.problem.uncertainty.sorting import (
    all_worst_case_loads,
    sorted_scenario,
    worst_case_loads,
)


def loads(instance: Instance, routing: np.ndarray) -> Floats:
    """[periods, links]."""
    if instance.is_proportional:
        per_lane = all_worst_case_loads(instance.own_paths, instance.traffic, ints(routing))
        return instance.busier_lane(per_lane)
    return np.array([period_loads(instance, *row) for row in enumerate(routing)])


def period_loads(instance: Instance, period: int, paths: np.ndarray) -> Floats:
    """[links]."""
    return instance.busier_lane(lane_loads(instance, period, paths))


def lane_loads(instance: Instance, period: int, paths: np.ndarray) -> Floats:
    """[lanes]."""
    if instance.is_proportional:
        return worst_case_loads(instance.own_paths, instance.traffic, period, ints(paths))
    usage = usage_of_paths(instance, paths)
    carried = usage * worst_scenario(instance, period, usage)
    return floats(np.bincount(instance.own_paths.use_lane, carried, len(instance.ends)))


def worst_scenario(instance: Instance, period: int, usage: Floats) -> Floats:
    """[uses] the volumes that load each lane most, with the uses `usage` in part."""
    if instance.is_proportional:
        return sorted_scenario(instance.own_paths, instance.traffic, period, usage)
    deviation, _ = worst_deviations(assignment_of(instance, period), floats(usage))
    return instance.traffic.volume[period, instance.own_paths.use_demand] + deviation


def use_deviations(instance: Instance, period: int) -> Floats:
    """[uses, bands] as volumes."""
    by_demand = instance.traffic.volume[period, :, None] * instance.bands.deviation_in(period)
    return by_demand[instance.own_paths.use_demand]


def usage_of_paths(instance: Instance, paths: np.ndarray) -> Floats:
    is_taken = np.bincount(paths, minlength=len(instance.own_paths.path_demand))
    return floats(usage_of(instance.own_paths, is_taken))


@lru_cache(maxsize=16)
def assignment_of(instance: Instance, period: int) -> Assignment:
    bands = instance.bands
    return Assignment(
        instance.traffic.rank_start,
        ints(np.argsort(instance.own_paths.use_lane, kind="stable")),
        instance.candidate_uses,
        use_deviations(instance, period),
        ints(instance.on_lanes(bands.size_in(period))),
        bands.downward,
        ints(instance.on_lanes(bands.candidates)),
    )
