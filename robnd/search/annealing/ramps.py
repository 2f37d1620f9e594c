"""A lane's cost with each step of its staircase smoothed into a ramp.

The paper's plain case has kernels of its own, which are compiled from the same code with
`StepCosts` as None.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import helper, lean_kernel
from robnd.problem.arrays import Floats, index
from robnd.problem.instance import Instance
from robnd.problem.periods.period_costs import PeriodCosts
from robnd.problem.periods.stages import is_papers_case
from robnd.problem.purchasing.capacity_steps import STEP_RANGE, step_at
from robnd.problem.purchasing.prices import unit_prices

# One record per lane, so that pricing a hop touches one cache line.
_PLAIN = np.dtype(
    [
        ("load", float),  # in the link's unit
        ("cost", float),  # of that load, on the ramps
        ("price", float),  # of a module
        ("ceiling", float),  # these two as in `PeriodCosts`; in the plain case per module
        ("surcharge", float),
        ("steepness", float),  # 1 is the linear relaxation, infinity the true staircase
        ("linear_price", float),  # a price per unit of load, which keeps idle room free for others
        ("other_lane", np.int64),  # the lane that shares its capacity, or −1
    ]
)
_MORE = "weight", "floor", "other_load", "low", "high", "base", "rise", "slope"  # see `_ramp_at`
# Were the plain fields first, numba would take this for a subtype of those.
_GENERAL = np.dtype([*STEP_RANGE.descr, *_PLAIN.descr, *((name, float) for name in _MORE)])


class StepCosts(NamedTuple):
    steps: Floats  # as in `CapacitySteps`
    path_fees: Floats  # [paths]


class Ramps:
    """The lanes' records for one tariff."""

    def __init__(self, instance: Instance, costs: PeriodCosts) -> None:
        prices = instance.prices
        on_lanes = instance.on_lanes
        self._fixed = on_lanes(prices.size == 0)
        self._penalty = prices.penalty
        self._weight = on_lanes(costs.weight)
        self._step = on_lanes(prices.step)
        self._slope = on_lanes(costs.weight * unit_prices(prices) * prices.unit)
        typical = np.maximum(costs.weight, 0.02 * costs.surcharge) * prices.step
        self.scale = typical.mean() or costs.fees.mean() or 1.0  # of what a move changes
        self.step_costs = (
            None if is_papers_case(instance) else StepCosts(costs.capacity_steps.steps, costs.fees)
        )
        self.lanes = lanes = np.zeros(len(instance.ends), _GENERAL if self.step_costs else _PLAIN)
        ceiling = np.minimum(costs.ceiling, 1e200)
        if not self.step_costs:
            lanes["ceiling"] = ceiling / np.where(prices.price, prices.price, 1)
            lanes["surcharge"] = costs.surcharge * prices.price
            return
        for name in STEP_RANGE.names or ():
            lanes[name] = on_lanes(costs.capacity_steps.step_ranges[name])
        lanes["ceiling"] = on_lanes(ceiling)
        lanes["surcharge"] = on_lanes(costs.surcharge)
        lanes["floor"] = on_lanes(costs.floor)
        links = len(prices.size)
        lanes["other_lane"] = np.roll(np.arange(len(lanes)), links) if len(lanes) > links else -1

    def set_for_cooling_step(
        self, heat: float, linear_cost_share: float, ramp: Floats | float, load: Floats
    ) -> None:
        """Set the records for one step of cooling. A `heat` of 0 is the last."""
        lanes = self.lanes
        lanes["load"] = load
        lanes["steepness"] = 1 / ramp
        lanes["price"] = self._weight * self._step * (1 - linear_cost_share)
        lanes["linear_price"] = self._slope * linear_cost_share
        if self.step_costs:
            # While it is hot, the search may overload a fixed link to get somewhere else.
            leniency = min(1.0, self.scale / self._penalty) ** np.sqrt(heat)
            lanes["weight"] = np.where(
                self._fixed, leniency, self._weight * (1 - linear_cost_share)
            )
            lanes["other_load"] = np.where(lanes["other_lane"] < 0, 0, load[lanes["other_lane"]])
            lanes["high"] = lanes["low"] = 0  # the slopes are out of date
            if not heat:
                lanes["weight"] = self._weight
                lanes["linear_price"] = 0


@helper
def ramp_cost(lane: Any, load: float, step_costs: StepCosts | None) -> float:
    if step_costs is None:
        whole = np.floor(load)
        modules = whole + min(1.0, (load - whole) * lane.steepness)
        excess = max(0.0, modules - lane.ceiling)
        return lane.price * modules + lane.surcharge * excess + lane.linear_price * load
    need = max(load, lane.other_load)
    low = lane.low
    high = lane.high
    base = lane.base
    rise = lane.rise
    slope = lane.slope
    if not low < need <= high:  # most moves stay on the step that the lane is on
        low, high, base, rise, slope = _ramp_at(lane, step_costs.steps, need)
    capacity_cost = base + rise * min(1.0, (need - low) * slope)
    excess = max(0.0, capacity_cost - lane.ceiling)
    return (
        lane.weight * max(capacity_cost, lane.floor)
        + lane.surcharge * excess
        + lane.linear_price * load
    )


@helper
def path_fee(path: int, step_costs: StepCosts | None) -> float:
    if step_costs is None:
        return 0.0
    return step_costs.path_fees[index(path)]


@helper
def reprice(lanes: NDArray, lane: Any, step_costs: StepCosts | None) -> None:
    """After the lane's load has changed."""
    if step_costs is not None:
        need = max(lane.load, lane.other_load)
        if not lane.low < need <= lane.high:
            ramp = _ramp_at(lane, step_costs.steps, need)
            lane.low, lane.high, lane.base, lane.rise, lane.slope = ramp
        if lane.other_lane >= 0:
            other_lane = lanes[index(lane.other_lane)]
            other_lane.other_load = lane.load
            other_lane.cost = ramp_cost(other_lane, other_lane.load, step_costs)
    lane.cost = ramp_cost(lane, lane.load, step_costs)


@lean_kernel
def _ramp_at(lane: Any, steps: Floats, need: float) -> tuple[float, float, float, float, float]:
    """The loads between which the ramp lies, its price at the foot, its rise, and its slope."""
    low, high, base, top = step_at(lane, steps, need)
    return low, high, base, top - base, lane.steepness / min(high - low, lane.most + 1e-9)
