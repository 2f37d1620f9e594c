"""What the input of a plan on explicit paths would cost under its IGP, with the given metrics."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robnd.mip.scheduling import THOROUGHLY, scheduled
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.building import as_igp
from robnd.problem.instance import Instance
from robnd.problem.measured.fitted_instance import widened

_MOST_WORK = 1e8  # states × periods × the demands on all links: a few seconds
_SLOWER = 60  # so much longer takes a worst case where the bands are not proportional
_TO_SCHEDULE = 2  # seconds


class IgpComparison(NamedTuple):
    """As the summary's columns."""

    igp_cost: float  # ∞ if no purchases were found that carry the traffic
    igp_lost_demands: int  # those that some failure cuts off, though the plan protects them


def igp_comparison(instance: Instance) -> IgpComparison | None:
    """None where it would take long."""
    if instance.follows_igp or instance.network.metric_fault or _work(instance) > _MOST_WORK:
        return None
    igp = as_igp(instance)
    igp = widened(igp, cheapest_path_plan(igp))
    plan = scheduled(igp, cheapest_path_plan(igp), replace(THOROUGHLY, seconds=_TO_SCHEDULE))
    is_worse = np.zeros(len(instance.demands), bool)
    for period, volume in enumerate(instance.traffic.volume):
        shares, failures = plan.shares(igp, period), instance.in_period(period).failures
        losses = np.bincount(shares.demand[shares.is_lost], minlength=len(volume))
        is_worse |= (losses > np.diff(failures.lost_start)) & failures.protected & (volume > 0)
    return IgpComparison(plan.cost if plan.is_robust else math.inf, int(is_worse.sum()))


def _work(instance: Instance) -> float:
    hops = len(instance.routes.hop_lane) / len(instance.routes.path_demand)
    periods = 1 if instance.grows_evenly else instance.scenario.periods
    nodes, states = len(instance.network.nodes), len(instance.failures.down_start)
    loads = len(instance.demands) * hops * periods * (1 if instance.is_proportional else _SLOWER)
    return max(states * loads, len(instance.demands) * (nodes + len(instance.ends)), nodes**2 * 50)
