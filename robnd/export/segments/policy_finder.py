"""Finds policies under which the routers' loads fit every link, in every state."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robnd.analysis.state_limits import is_overflow, state_names
from robnd.errors import InputError, RobndError
from robnd.export.segments.policies import Policy, PolicyWriter
from robnd.problem.graph.metrics import link_metrics
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import loads_in_every_state
from robnd.problem.loads.shares import Shares
from robnd.problem.routing.explicit.path_routing import PathRouting

_SAME_SHARE = 1e-9


class _FirstTry(NamedTuple):
    writer: PolicyWriter
    planned: Shares
    loads: np.ndarray  # [states, lanes] the worst cases under the writer's first policies
    traffic: float  # the total for which those hold


class PolicyFinder:
    def __init__(self, instance: Instance, routing: PathRouting, deepest: float) -> None:
        """A list of more than `deepest` segments is shortened as far as the loads allow."""
        self._instance = instance
        self._routing = routing
        self._paths = routing.paths(instance)
        self._metrics = link_metrics(instance.network.links)
        self._deepest = deepest
        self._last_try: _FirstTry | None = None

    def in_period(self, period: int, capacity: np.ndarray) -> list[Policy]:
        """A policy that is too deep begins as exact in no failure, and becomes so where it must.

        `capacity` is [links].
        """
        instance = self._instance
        volume = instance.traffic.volume[period]
        if not volume.any():
            return []
        path_ids = np.where(volume[:, None] > 0, self._routing.ids[period], -1)
        self._refuse_links_without_segments(period, path_ids)
        writer, planned, loads, _ = self._first_try(
            period, path_ids, self._metrics * (capacity > 0)
        )
        policies, shares = writer.first_try
        exact_in = defaultdict[int, set[int]](set)
        while (excess := self._excess(loads, capacity)).any():
            causes = _largest_causes(_detours(shares, planned, volume), excess)
            to_mend = [(state, d) for state, d in causes if state not in exact_in[d]]
            if not to_mend:
                raise self._overflow(period, excess)
            for state, demand in to_mend:
                exact_in[demand].add(state)
            policies = policies | {d: writer.policy(d, exact_in[d]) for _, d in to_mend}
            shares = writer.forwarded(policies)
            loads = loads_in_every_state(instance, period, shares).worst_case
        inexact = set(_detours(shares, planned, volume).demand.tolist())
        return [
            policy._replace(follows_plan=False) if demand in inexact else policy
            for demand, policy in policies.items()
        ]

    def _first_try(self, period: int, path_ids: np.ndarray, metrics: np.ndarray) -> _FirstTry:
        """A period that is like the last takes over what was worked out for that."""
        instance = self._instance
        traffic = instance.traffic.volume[period].sum()
        last = self._last_try
        if last and last.writer.is_for(path_ids, metrics):
            if instance.grows_evenly:
                return last._replace(loads=last.loads * (traffic / last.traffic), traffic=traffic)
            writer = last.writer
            planned = last.planned
        else:
            writer = PolicyWriter(instance, self._paths, path_ids, metrics, self._deepest)
            planned = self._routing.shares(instance, period)
        _, shares = writer.first_try
        loads = loads_in_every_state(instance, period, shares).worst_case
        self._last_try = _FirstTry(writer, planned, loads, traffic)
        return self._last_try

    def _excess(self, loads: np.ndarray, capacity: np.ndarray) -> np.ndarray:
        """[states, lanes] by how much the worst case is above what it may fill."""
        instance = self._instance
        room = np.outer(instance.states.utilisation, instance.on_lanes(capacity))
        return np.where(is_overflow(loads, room), loads - room, 0)

    def _overflow(self, period: int, excess: np.ndarray) -> RobndError:
        network = self._instance.network
        state, lane = np.argwhere(excess)[0]
        failure = state_names(self._instance)[state]
        return RobndError(
            f"The plan's own paths overload link {network.links[lane % len(network.links)].name} "
            f"in {network.period_name(period + 1)}, with {failure or 'nothing'} down, so no "
            "segment lists are written: see what `robnd verify` says."
        )

    def _refuse_links_without_segments(self, period: int, path_ids: np.ndarray) -> None:
        instance = self._instance
        paths = self._paths.take(path_ids[path_ids >= 0])
        links = paths.hop_lane % len(self._metrics)
        is_off = self._metrics[links] == 0
        if is_off.any():
            hop = is_off.argmax()
            demand = np.repeat(paths.path_demand, np.diff(paths.hop_start))[hop]
            raise InputError(
                f"Link {instance.network.links[links[hop]].name} has no segment, as its metric is "
                f"off, and demand {instance.demands[demand].name} takes it in "
                f"{instance.network.period_name(period + 1)}. Give the link a metric (a high one "
                "keeps other traffic off it), and run again with plan= to keep this plan."
            )


class _Detours(NamedTuple):
    """Each entry is traffic that the routers put on a lane in a state, and the plan does not."""

    state: np.ndarray
    lane: np.ndarray
    demand: np.ndarray
    volume: np.ndarray


def _detours(shares: Shares, planned: Shares, volume: np.ndarray) -> _Detours:
    more = (shares.rows - planned.rows[planned.row_numbers(shares.state, shares.demand)]).tocoo()
    is_more = more.data > _SAME_SHARE
    row = more.row[is_more]
    demand = shares.demand[row]
    return _Detours(
        shares.state[row], more.col[is_more], demand, more.data[is_more] * volume[demand]
    )


def _largest_causes(detours: _Detours, excess: np.ndarray) -> Iterator[tuple[int, int]]:
    """Pairs of a state and a demand: on each lane that overflows, enough to cover the excess."""
    left = excess.copy()
    causes = np.flatnonzero(excess[detours.state, detours.lane])
    for entry in causes[np.argsort(-detours.volume[causes], kind="stable")]:
        place = detours.state[entry], detours.lane[entry]
        if left[place] > 0:
            left[place] -= detours.volume[entry]
            yield int(detours.state[entry]), int(detours.demand[entry])
