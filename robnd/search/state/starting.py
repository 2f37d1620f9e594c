"""Makes the state of a search from a routing."""

from collections.abc import Sequence

import numpy as np

from robnd.problem.graph.path_search import DemandPaths
from robnd.problem.graph.paths import Paths
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import LaneLoads, lane_needs
from robnd.problem.random_stream import random_stream
from robnd.search.state.loads import put_all_on
from robnd.search.state.routing_state import LANE, RoutingState

_NO_STATE = -1e30  # the load that is added in the places that only fill up a row


def state_of(
    instance: Instance,
    layers: Sequence[int],
    paths: Paths,
    path_ids: np.ndarray,
    random: np.random.Generator,
    loads: Sequence[LaneLoads] = (),
) -> RoutingState:
    """`path_ids` [layers, demands, ranks] are numbers in `paths`.

    With the layers' exact `loads`, it takes their duals, and each lane's need is exact. Without
    them the duals are 0, so that every demand weighs as much as at its peak.
    """
    state = _empty_state(instance, list(layers), paths, path_ids.shape[2], random)
    for layer, exact in enumerate(loads):
        state.band_duals[layer] = np.maximum(exact.duals, 0)
        state.lanes["band_growth"][layer] = _band_growth(instance, layers[layer], exact)
    for layer, own in enumerate(path_ids):
        state.paths.write(paths, own)
        state.users[:] = 0
        state.switchers[:] = 0
        put_all_on(state, layer)
    for lanes, exact in zip(state.lanes, loads, strict=False):
        need = lane_needs(instance, exact)
        in_failure = need / instance.failure_weight - lanes["most_added"]
        lanes["base"] = np.minimum(need, in_failure) - lanes["load"]
    return state


def _empty_state(
    instance: Instance, layers: list[int], paths: Paths, ranks: int, random: np.random.Generator
) -> RoutingState:
    demands = len(instance.demands)
    lanes = len(instance.ends)
    words = -(-demands // 64)
    states = instance.states.count if instance.shares_backups else 1
    longest = np.diff(paths.hop_start).max()
    most_hops = min(len(instance.network.nodes) - 1, max(24, longest + 8))
    volume = instance.traffic.volume[layers]
    deviation = np.array([instance.bands.deviation_in(period) for period in layers])

    records = np.zeros((len(layers), lanes), LANE)
    records["fee"] = instance.on_lanes(instance.prices.routing)
    width = -(-states // 32) * 32 if instance.shares_backups else 0
    added = np.zeros((len(layers), lanes, width), np.float32)
    added[..., states:] = _NO_STATE
    return RoutingState(
        search=instance.path_search(),
        shares_backups=instance.shares_backups,
        failure_weight=instance.failure_weight,
        volume=volume,
        band_rises=volume[..., None] * np.maximum(deviation, 0),
        by_volume=instance.traffic.by_volume[layers[-1]],
        volume_rank=instance.traffic.volume_rank[layers[-1]],
        paths=DemandPaths.empty(demands, ranks, most_hops),
        lanes=records,
        added=added,
        band_duals=np.zeros((len(layers), lanes, deviation.shape[2])),
        users=np.zeros((ranks if instance.shares_backups else 1, lanes, words), np.uint64),
        switchers=np.zeros((ranks, states, words), np.uint64),
        failures=np.zeros(max(instance.states.count, lanes) + 1, np.int32),
        demands=np.zeros(demands + 1, np.int32),
        volumes=np.zeros(demands),
        random=random_stream(random),
    )


def _band_growth(instance: Instance, period: int, loads: LaneLoads) -> np.ndarray:
    """[lanes] where there are more demands than candidates, the bands grow with each."""
    bands = instance.bands
    is_beyond = loads.carried >= instance.on_lanes(bands.candidates)
    shares = instance.on_lanes(bands.share_in(period)) * ~bands.downward
    return is_beyond * (shares * loads.duals).sum(axis=1)
