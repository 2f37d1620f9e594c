"""What a routing over any paths, with any backups, needs of each link."""

from functools import lru_cache

import numpy as np

from robnd.problem.arrays import Floats, floats, ints, starts
from robnd.problem.instance import Instance
from robnd.problem.loads.in_states import LaneLoads, Routed, all_lane_loads, members_of
from robnd.problem.routing.failures import Failures
from robnd.problem.routing.paths import Paths
from robnd.problem.uncertainty.lane_worst_case import CandidateLinks, PeriodBands


def loads_in(instance: Instance, period: int, paths: Paths, path_ids: np.ndarray) -> LaneLoads:
    """`path_ids` is [demands, ranks]: each demand's working path and its backups, or −1."""
    return all_lane_loads(
        *load_model(instance, period), routed(instance, period, paths, path_ids, path_ids)
    )


def loads_of(instance: Instance, paths: Paths, path_ids: np.ndarray) -> list[LaneLoads]:
    """For each period. One that is the period before scaled is not worked out again."""
    found, total = [loads_in(instance, 0, paths, path_ids[0])], instance.traffic.volume.sum(axis=1)
    for period in range(1, len(path_ids)):
        if (
            instance.grows_evenly
            and total[period - 1]
            and np.array_equal(path_ids[period], path_ids[period - 1])
        ):
            found.append(scaled(found[-1], total[period] / total[period - 1]))
        else:
            found.append(loads_in(instance, period, paths, path_ids[period]))
    return found


def scaled(loads: LaneLoads, factor: float) -> LaneLoads:
    amounts = "nominal", "worst_case", "failure_load", "duals"
    return loads._replace(**{name: getattr(loads, name) * factor for name in amounts})


def lane_needs(instance: Instance, loads: LaneLoads) -> Floats:
    """[lanes] the load that the capacity must hold, at `max_utilisation`."""
    return np.maximum(loads.worst_case, loads.failure_load * instance.failure_weight)


def link_needs(instance: Instance, loads: LaneLoads) -> Floats:
    return instance.busier_lane(lane_needs(instance, loads))


def routing_cost(instance: Instance, period: int, loads: LaneLoads) -> float:
    prices = instance.prices
    return prices.factor[period] * float(instance.on_lanes(prices.routing) @ loads.nominal)


def routed(
    instance: Instance, period: int, paths: Paths, path_ids: np.ndarray, options: np.ndarray
) -> Routed:
    """With room for each demand's `options` [demands, any]."""
    order = ints(instance.traffic.by_volume[period])
    members = members_of(paths, ints(options), order, len(instance.ends))
    return Routed(paths, np.array(path_ids, np.int32), members)


@lru_cache(maxsize=64)
def load_model(
    instance: Instance, period: int
) -> tuple[PeriodBands, CandidateLinks | None, Failures | None]:
    """The first arguments of the kernels in `state_loads`."""
    bands, volume = instance.bands, instance.traffic.volume[period]
    deviation = bands.deviation_in(period)
    period_bands = PeriodBands(
        floats(volume),
        floats(volume * (1 + deviation.max(axis=1, initial=0))),
        floats(deviation),
        ints(bands.size_in(period)),
        ints(bands.least_in(period)),
        floats(bands.share_in(period)),
        bands.per_root,
        bands.downward,
        bands.candidates,
    )
    own = None if instance.is_proportional else _candidate_links(instance)
    return period_bands, own, instance.failures if instance.shares_backups else None


@lru_cache(maxsize=4)
def _candidate_links(instance: Instance) -> CandidateLinks:
    """Only a downward band asks for them."""
    routes, wanted = instance.routes, instance.candidate_uses & instance.bands.downward.any()
    counts = np.bincount(routes.use_demand[wanted], minlength=len(instance.demands))
    return CandidateLinks(starts(counts), ints(routes.use_lane[wanted] % len(instance.catalogues)))
