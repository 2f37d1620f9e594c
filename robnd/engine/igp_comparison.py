"""What the input of a plan on explicit paths would cost under its IGP, with the given metrics.

As in a run that tunes them, more links take part where the same traffic needs them.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robnd.mip.scheduling import THOROUGHLY, scheduled
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.building import as_igp
from robnd.problem.graph.metrics import given_metrics
from robnd.problem.instance import Instance
from robnd.problem.measured.fitted_instance import widened
from robnd.problem.plan import Plan

_MOST_WORK = 1e8  # states × periods × the demands on all links: a few seconds
_SLOWER = 60  # so much longer takes a worst case where the bands are not proportional
_TO_SCHEDULE = 2  # seconds


class IgpComparison(NamedTuple):
    """As the summary's columns."""

    igp_cost: float  # ∞ if no purchases carry the traffic
    igp_lost_demands: int  # those that some failure cuts off, though the plan protects them
    igp_added_links: int
    igp_fault: str | None


def can_be_compared(instance: Instance) -> bool:
    """Not the IGP with itself, nor with faulty metrics, nor where it would take long."""
    is_barred = instance.follows_igp or instance.network.metric_fault
    return not is_barred and _work(instance) <= _MOST_WORK


def igp_comparison(instance: Instance) -> IgpComparison:
    igp = as_igp(instance)
    igp = widened(igp, cheapest_path_plan(igp))
    cheapest = cheapest_path_plan(igp)
    plan = scheduled(igp, cheapest, replace(THOROUGHLY, seconds=_TO_SCHEDULE))
    cost = math.inf
    if plan.is_robust:
        cost = plan.cost
    elif plan.breaks_only_limits:
        plan = cheapest
        cost = plan.cost
    is_worse = np.zeros(len(instance.demands), bool)
    for period, volume in enumerate(instance.traffic.volume):
        shares = plan.routing.shares(igp, period)
        failures = instance.in_period(period).states
        losses = np.bincount(shares.demand[shares.is_lost], minlength=len(volume))
        is_worse |= (losses > np.diff(failures.lost_start)) & failures.protected & (volume > 0)
    added = np.count_nonzero(plan.metrics > given_metrics(instance.network))
    return IgpComparison(cost, int(is_worse.sum()), int(added), fault_of(plan))


def fault_of(plan: Plan) -> str | None:
    """The rules that it breaks, as the summary has them."""
    return " ".join(sorted({violation.rule for violation in plan.violations})) or None


def _work(instance: Instance) -> float:
    hops = len(instance.own_paths.hop_lane) / len(instance.own_paths.path_demand)
    periods = 1 if instance.grows_evenly else instance.scenario.periods
    nodes = len(instance.network.nodes)
    states = instance.states.count
    loads = len(instance.demands) * hops * periods * (1 if instance.is_proportional else _SLOWER)
    paths = len(instance.demands) * (nodes + len(instance.ends))
    # Each link that might be added is tried on its own.
    unused = instance.usable.any(axis=0) & (given_metrics(instance.network) == 0)
    return max(states * loads, paths, nodes**2 * 50) * (1 + np.count_nonzero(unused))
