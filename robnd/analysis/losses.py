"""The traffic that a plan loses, and the worst of those losses."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from robnd.analysis.state_limits import state_names
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares
from robnd.problem.routing.kinds import routing_kind


class WorstLoss(NamedTuple):
    """What one state loses in one period, which counts from 1."""

    period: int
    failure: str | None
    demands: int
    share: float  # of that period's traffic
    losing_states: int  # in any period
    losing_states_then: int


def lost_traffic(instance: Instance, by_period: Mapping[int, Shares]) -> pa.Table:
    """As `Check.lost`. A loss is avoidable if a run with the same keys would have prevented it.

    What a failed node sends or receives is left out, as nothing could carry it.
    """
    names = state_names(instance)
    demands = instance.demands
    is_chosen = routing_kind(instance.scenario).is_chosen(instance.scenario)
    parts = []
    first_node = 1 + len(instance.catalogues) if instance.states.nodes_fail else len(names)
    for period, shares in by_period.items():
        volume = instance.traffic.volume[period]
        failures = instance.in_period(period).states
        state, demand = (values[shares.is_lost] for values in (shares.state, shares.demand))
        is_own_end = (instance.admissible.ends[demand] == (state - first_node)[:, None]).any(axis=1)
        state, demand = (values[~is_own_end & (volume[demand] > 0)] for values in (state, demand))
        whose = np.repeat(np.arange(len(demands)), np.diff(failures.lost_start))
        anyway = np.isin(
            demand * np.int64(len(names)) + state, whose * len(names) + failures.lost_state
        )
        is_owed = failures.protected[demand] & ~anyway & is_chosen
        parts.append(
            (np.full(len(state), period + 1), state, demand, volume[demand], is_owed | (state == 0))
        )
    when, state, demand, volume, avoidable = map(np.concatenate, zip(*parts, strict=True))
    return pa.table(
        {
            "period": when,
            "failure": pa.array(names, pa.string()).take(state),
            "demand": pa.array([demand.name for demand in demands]).take(demand),
            "volume": volume,
            "avoidable": avoidable,
        }
    )


def worst_loss(instance: Instance, lost: pa.Table) -> WorstLoss | None:
    """That of the largest share in a table of lost traffic, and of equal ones the latest."""
    if not len(lost):
        return None
    totals = instance.traffic.volume.sum(axis=1).tolist()
    states = lost.group_by(["period", "failure"], use_threads=False)
    losses = states.aggregate([("volume", "sum"), ("volume", "count")]).to_pylist()

    def share(loss: dict) -> float:
        return loss["volume_sum"] / totals[loss["period"] - 1]

    worst = max(losses, key=lambda loss: (round(share(loss), 9), loss["period"]))
    return WorstLoss(
        worst["period"],
        worst["failure"],
        worst["volume_count"],
        share(worst),
        losing_states=len({loss["failure"] for loss in losses}),
        losing_states_then=sum(loss["period"] == worst["period"] for loss in losses),
    )
