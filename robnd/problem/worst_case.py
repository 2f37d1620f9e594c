"""The worst-case load on the candidate paths: by sorting if possible, else by assignment."""

from functools import lru_cache

import numpy as np

from robnd.problem.arrays import Floats, floats, ints
from robnd.problem.instance import Instance
from robnd.problem.routing.routes import uses_made
from robnd.problem.uncertainty.assignment import Assignment, worst_deviations
from robnd.problem.uncertainty.sorting import (
    all_worst_case_loads,
    sorted_scenario,
    worst_case_loads,
)


def loads(instance: Instance, routing: np.ndarray) -> Floats:
    """[periods, links]."""
    if instance.is_proportional:
        per_lane = all_worst_case_loads(instance.routes, instance.traffic, ints(routing))
        return instance.busier_lane(per_lane)
    return np.array([period_loads(instance, *row) for row in enumerate(routing)])


def period_loads(instance: Instance, period: int, paths: np.ndarray) -> Floats:
    """[links]."""
    return instance.busier_lane(lane_loads(instance, period, paths))


def lane_loads(instance: Instance, period: int, paths: np.ndarray) -> Floats:
    """[lanes]."""
    if instance.is_proportional:
        return worst_case_loads(instance.routes, instance.traffic, period, ints(paths))
    made = uses_of(instance, paths)
    carried = made * worst_scenario(instance, period, made)
    return floats(np.bincount(instance.routes.use_lane, carried, len(instance.ends)))


def worst_scenario(instance: Instance, period: int, made: Floats) -> Floats:
    """[uses] the volumes that load each lane most, with the uses `made` in part."""
    if instance.is_proportional:
        return sorted_scenario(instance.routes, instance.traffic, period, made)
    deviation, _ = worst_deviations(assignment_of(instance, period), floats(made))
    return instance.traffic.volume[period, instance.routes.use_demand] + deviation


def covers(instance: Instance, period: int, other: int) -> bool:
    """Whether no routing loads a lane more in the `other` period."""
    volume, bands = instance.traffic.volume, instance.bands
    sizes = bands.size_in, bands.least_in, bands.share_in
    same_sizes = all(np.array_equal(size(other), size(period)) for size in sizes)
    no_higher = (bands.deviation_in(other) <= bands.deviation_in(period)).all()
    return bool(same_sizes and no_higher and (volume[other] <= volume[period]).all())


@lru_cache(maxsize=4)
def grows_evenly(instance: Instance) -> bool:
    """Whether every period is the busiest one scaled."""
    volume = instance.traffic.volume
    total = volume.sum(axis=1)
    scaled = np.outer(total / total.max(), volume[total.argmax()])
    return instance.bands.is_steady and np.allclose(volume, scaled, rtol=1e-12, atol=0)


def use_deviations(instance: Instance, period: int) -> Floats:
    """[uses, bands] as volumes."""
    by_demand = instance.traffic.volume[period, :, None] * instance.bands.deviation_in(period)
    return by_demand[instance.routes.use_demand]


def uses_of(instance: Instance, paths: np.ndarray) -> Floats:
    taken = np.bincount(paths, minlength=len(instance.routes.path_demand))
    return floats(uses_made(instance.routes, taken))


@lru_cache(maxsize=16)
def assignment_of(instance: Instance, period: int) -> Assignment:
    bands = instance.bands
    return Assignment(
        instance.traffic.rank_start,
        ints(np.argsort(instance.routes.use_lane, kind="stable")),
        instance.candidate_uses,
        use_deviations(instance, period),
        ints(instance.on_lanes(bands.size_in(period))),
        bands.downward,
        ints(instance.on_lanes(bands.candidates)),
    )
