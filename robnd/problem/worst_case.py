"""The worst-case load and its linear stand-ins: by sorting if possible, else by assignment."""

from functools import lru_cache

import numpy as np

from robnd.problem import linear_loads
from robnd.problem.arrays import Floats, floats, ints
from robnd.problem.assignment import Assignment, worst_deviations
from robnd.problem.instance import Instance
from robnd.problem.linear_loads import LinearLoad
from robnd.problem.loads import all_worst_case_loads, worst_case_loads
from robnd.problem.routes import uses_made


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
    made = _made(instance, paths)
    carried = made * worst_scenario(instance, period, made)
    return floats(np.bincount(instance.routes.use_lane, carried, len(instance.ends)))


def worst_scenario(instance: Instance, period: int, made: Floats) -> Floats:
    """[uses] the volumes that load each lane most, with the uses `made` in part."""
    if instance.is_proportional:
        return linear_loads.worst_scenario(instance.routes, instance.traffic, period, made)
    deviation, _ = worst_deviations(_assignment(instance, period), floats(made))
    return instance.traffic.volume[period, instance.routes.use_demand] + deviation


def overestimate(instance: Instance, period: int, paths: np.ndarray) -> LinearLoad:
    """Exact for the routing `paths`, and never below the worst case of any other: w is fixed."""
    routes = instance.routes
    if instance.is_proportional:
        return linear_loads.overestimate(routes, instance.traffic, period, ints(paths))
    problem = _assignment(instance, period)
    _, w = worst_deviations(problem, _made(instance, paths))
    z_elsewhere = np.max(-w, axis=1, initial=0)
    z = np.zeros(len(routes.use_lane))
    for band in range(w.shape[1]):
        np.maximum(z, problem.deviation[:, band] - w[routes.use_lane, band], out=z)
    weight = instance.traffic.volume[period, routes.use_demand] + z - z_elsewhere[routes.use_lane]
    base = (problem.size * w).sum(axis=1) + problem.reach * z_elsewhere
    return LinearLoad(base, np.maximum(weight, 0))


def underestimate(instance: Instance, period: int, made: Floats) -> Floats:
    """[uses] weights that never add up to more than a worst case, and are high at `made`."""
    routes, traffic = instance.routes, instance.traffic
    if not instance.is_proportional:
        return worst_scenario(instance, period, np.maximum(made, 1e-6))
    order = np.lexsort((-traffic.volume[period, routes.use_demand], -made.round(6)))
    return linear_loads.underestimate(routes, traffic, period, ints(order))


def covers(instance: Instance, period: int, other: int) -> bool:
    """Whether no routing loads a lane more in the `other` period."""
    volume, bands = instance.traffic.volume, instance.bands
    same_sizes = np.array_equal(bands.size_in(other), bands.size_in(period))
    no_higher = (bands.deviation_in(other) <= bands.deviation_in(period)).all()
    return bool(same_sizes and no_higher and (volume[other] <= volume[period]).all())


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


def _made(instance: Instance, paths: np.ndarray) -> Floats:
    taken = np.bincount(paths, minlength=len(instance.routes.path_demand))
    return floats(uses_made(instance.routes, taken))


@lru_cache(maxsize=16)
def _assignment(instance: Instance, period: int) -> Assignment:
    bands = instance.bands
    return Assignment(
        instance.traffic.rank_start,
        ints(np.argsort(instance.routes.use_lane, kind="stable")),
        use_deviations(instance, period),
        ints(instance.on_lanes(bands.size_in(period))),
        np.array(bands.downward),
        ints(instance.on_lanes(bands.reach)),
    )
