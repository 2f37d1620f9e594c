"""Judges a plan, or the network as it stands, on any forecast."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from robnd.analysis.check_limits import broken_limits_and_cost
from robnd.analysis.losses import lost_traffic
from robnd.analysis.state_limits import is_overflow, state_names
from robnd.errors import InputError
from robnd.notices import note
from robnd.problem.arrays import Floats
from robnd.problem.given.matching import GivenPlan, capacity_in_place
from robnd.problem.given.routing import given_routing
from robnd.problem.graph.metrics import metrics_in_words
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import in_all_periods, lane_loads, state_loads
from robnd.problem.measured.fitted_instance import widened_for


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """What `robnd.check` has found. Periods count from 1."""

    fits: bool
    cost: float | None  # None if the plan buys what the input has no price for
    overflows: pa.Table  # period, link, failure, load, capacity, utilisation
    lost: pa.Table  # period, failure, demand, volume, avoidable
    broken_limits: list[str]
    headroom: list[float]  # by period, the share by which all traffic could rise, or must fall
    _loads: Floats = field(kw_only=True)  # [periods, states, links] the worst cases
    _capacity: Floats = field(kw_only=True)  # [periods, links]

    def __repr__(self) -> str:
        return f"Check(fits={self.fits}, cost={self.cost}, overflows={len(self.overflows)})"


def checked(instance: Instance, plan: GivenPlan) -> Check:
    network = instance.network
    capacity = capacity_in_place(instance, plan.added)
    routing = given_routing(instance, plan, capacity > 0)
    if routing.uses_igp and plan.metrics is None and not instance.follows_igp:
        if network.metric_fault:
            raise InputError(network.metric_fault)
        note(f"Demands that have no path follow the IGP. {metrics_in_words(network)}".rstrip())
    if instance.must_cover:
        instance = widened_for(
            instance,
            routing.shares,
            lambda wider: in_all_periods(wider, routing.shares, lane_loads),
        )
    by_period = state_loads(instance, routing.shares)
    loads = instance.busier_lane(np.array([period_loads.worst_case for period_loads in by_period]))
    room = capacity[:, None] * instance.states.utilisation[:, None]
    overflows = _overflows(instance, loads, capacity, is_overflow(loads, room))
    lost = lost_traffic(instance, dict(enumerate(routing.shares)))
    broken, cost = broken_limits_and_cost(instance, plan, routing, by_period)
    ratios = np.divide(room, loads, out=np.full(loads.shape, np.inf), where=loads > 0)
    fits = not (len(overflows) or broken or any(lost["avoidable"].to_pylist()))
    headroom = (ratios.min(axis=(1, 2)) - 1).tolist()
    return Check(fits, cost, overflows, lost, broken, headroom, _loads=loads, _capacity=capacity)


def _overflows(
    instance: Instance, loads: Floats, capacity: Floats, is_over: np.ndarray
) -> pa.Table:
    period, link, state = is_over.transpose(0, 2, 1).nonzero()
    load = loads[period, state, link]
    has = capacity[period, link]
    return pa.table(
        {
            "period": period + 1,
            "link": pa.array([link.name for link in instance.network.links]).take(link),
            "failure": pa.array(state_names(instance), pa.string()).take(state),
            "load": load,
            "capacity": has,
            "utilisation": np.divide(load, has, out=np.full(len(load), np.inf), where=has > 0),
        }
    )
