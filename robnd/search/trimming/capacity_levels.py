"""The capacities among which trimming chooses, and what each would cost over all periods."""

import numpy as np

from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.instance import Instance
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.purchasing.purchases import link_costs

_BELOW = 9
_ABOVE = 6  # levels, beside the one that a link is on


class CapacityLevels(Struct):
    """Each link's choices, by rising capacity."""

    capacity: Floats  # [links, levels] the load that it may carry without a failure
    cost: Floats  # [links, levels] of its purchases in all periods; ∞ after its last level


def capacity_levels(
    instance: Instance, period: int, needs: Floats, shares: Floats, is_capped: np.ndarray
) -> CapacityLevels:
    """Those near `needs` [periods, links].

    With a capacity c in `period`, a period needs its part of c in `shares` [periods], if that is
    above 0. Otherwise it needs what it does now, but no more than c if it `is_capped` [periods].
    """
    capacity = instance.capacity_steps(period).capacities_near(needs[period], _BELOW, _ABOVE)
    links, count = capacity.shape
    then = np.where(
        is_capped[:, None, None], np.minimum(needs[..., None], capacity), needs[..., None]
    )
    then = np.where(shares[:, None, None] > 0, shares[:, None, None] * capacity, then)
    is_other = np.arange(len(needs)) != period  # no more is asked of those than they can have
    then[is_other] = np.minimum(then, instance.most_capacity[..., None])[is_other]
    of_link = np.repeat(np.arange(links), count)
    cost = link_costs(instance.market, of_link, then.reshape(len(needs), -1))
    cost = cost.reshape(links, count)

    # A level counts only if all higher ones are dearer.
    above = np.minimum.accumulate(np.c_[cost[:, 1:], np.full(links, np.inf)][:, ::-1], 1)[:, ::-1]
    counts = cost < above * (1 - 1e-12)
    order = np.argsort(~counts, axis=1, kind="stable")
    capacity, cost = (
        np.take_along_axis(a, order, 1) for a in (capacity, np.where(counts, cost, np.inf))
    )
    capacity = np.maximum.accumulate(capacity, axis=1)
    return CapacityLevels(floats(capacity), floats(cost))


def levels_for(levels: CapacityLevels, needs: Floats) -> Ints:
    """[links] the lowest that carry `needs` [links], or else the highest."""
    too_low = (levels.capacity < needs[:, None] * FIT).sum(axis=1)
    return ints(np.minimum(too_low, np.isfinite(levels.cost).sum(axis=1) - 1))


def cost_at(levels: CapacityLevels, needs: Floats) -> float:
    """∞ if some link has no level that carries them."""
    at = np.arange(len(needs)), levels_for(levels, needs)
    return float(np.where(levels.capacity[at] < needs * FIT, np.inf, levels.cost[at]).sum())
