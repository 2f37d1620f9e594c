"""One period's traffic in every state, and what it needs of the lanes under given lengths."""

import numpy as np

from robnd.bounds.on_modules.in_failures.all_pairs import (
    StateTraffic,
    all_pairs_for,
    padded_node_count,
)
from robnd.bounds.on_modules.in_failures.right_sides import (
    BandedDemands,
    RisenDemands,
    find_least_totals,
)
from robnd.bounds.on_modules.stage_traffic import StageTraffic
from robnd.problem.arrays import Floats, Ints, flags, floats, ints
from robnd.problem.graph.arcs import scratch_for
from robnd.problem.graph.paths import on_lanes
from robnd.problem.instance import Instance
from robnd.problem.routing.explicit.cheapest_paths import kept_paths

_SAFETY = 1 - 1e-8


class FailureTraffic:
    def __init__(self, traffic: StageTraffic, with_band_scenarios: bool) -> None:
        self.instance = instance = traffic.instance
        self.is_up = instance.states.is_up
        self.by_state = _state_traffic(instance, traffic.volume)
        self.pairs = all_pairs_for(instance.graph)
        self._traffic = traffic
        self._scratch = scratch_for(instance.graph)
        self._demands = _banded_demands(traffic, with_band_scenarios)

    def least_totals(self, lengths: Floats, states: Ints) -> Floats:
        """[cuts, 2] about Σ volume · distance, and what no plan has less of in Σ length · capacity.

        The `lengths` [cuts, lanes] are whole numbers, and 0 on the lanes that are down.
        """
        instance = self.instance
        graph = self.instance.graph
        totals = np.zeros((len(states), 2))
        lanes = len(graph.lane_link)
        arcs = np.zeros(len(graph.lane) + 2, np.int32)
        scenario = RisenDemands(np.zeros(lanes, np.int32), np.zeros(lanes), arcs)
        find_least_totals(
            graph,
            instance.states,
            self._demands,
            self.pairs,
            self._scratch,
            scenario,
            floats(lengths),
            ints(states),
            totals,
        )
        nominal, rise = totals.T * self.by_state.weight[states]
        if instance.bands.downward.any():
            least = list(map(self._traffic.least_length_times_capacity, lengths, states))
        else:
            least = nominal + np.maximum(rise, nominal * instance.bands.least_relative_rise)
        return np.column_stack([nominal, np.multiply(least, _SAFETY)])


def _state_traffic(instance: Instance, volume: Floats) -> StateTraffic:
    """A demand that must keep its working path may go any way only where that is down."""
    is_up = instance.states.is_up
    nodes = len(instance.network.nodes)
    kept = kept_paths(instance)
    states, lanes = is_up.shape
    on_kept = on_lanes(instance.own_paths.paths, kept[:, None], lanes)
    if kept.max() < 0:
        case = np.minimum(np.arange(states), 1)
        stays = np.zeros((2, len(kept)), bool)
    else:
        case = np.arange(states)
        stays = (kept >= 0) & ((on_kept @ ~is_up.T).T == 0)
    moves = ~stays
    moves[1:] &= instance.states.protected
    matrices = np.zeros((len(stays), nodes, padded_node_count(nodes)), np.float32)
    for matrix, is_moving in zip(matrices, moves, strict=True):
        np.add.at(matrix, tuple(instance.admissible.ends.T), volume * is_moving)
    kept_load = floats((on_kept.T @ (stays * volume).T).T)
    return StateTraffic(
        instance.graph, instance.states, ints(case), matrices, kept_load, instance.states.weight
    )


def _banded_demands(traffic: StageTraffic, with_band_scenarios: bool) -> BandedDemands:
    instance = traffic.instance
    volume = traffic.volume
    order = np.argsort(-volume, kind="stable")
    bands = instance.bands
    deviation = np.zeros((len(order), 0))
    sizes = np.zeros((len(instance.catalogues), 0))
    if not bands.downward.any():
        deviation = bands.deviation_in(traffic.period)
        deviation = deviation[order % len(deviation)]
        sizes = bands.least_sizes(traffic.period, len(order))
    in_bands = 0
    if with_band_scenarios and deviation.size:
        in_bands = int(np.clip(len(order) // 2, 150, 2500))
    return BandedDemands(
        ends=ints(instance.admissible.ends[order]),
        volume=floats(volume[order]),
        is_protected=flags(instance.states.protected[order]),
        kept_path=ints(kept_paths(instance)[order]),
        paths=instance.own_paths.paths,
        deviation=floats(deviation),
        band_end=ints(instance.on_lanes(np.cumsum(sizes, axis=1))),
        most_demands_in_bands=in_bands,
    )
