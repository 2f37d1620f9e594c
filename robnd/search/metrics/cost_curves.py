"""What each link costs over the years, by its need in the busiest of them."""

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.problem.purchasing.purchases import link_costs

_RANGE = 5000  # the highest need on a curve over the lowest
_MOST_POINTS = 2**13
_FEWEST_POINTS = 2**8
_ALL_POINTS = 2**21  # of a link, and of all links


class CostCurves:
    """The exact costs, at needs that rise by a constant factor."""

    def __init__(self, instance: Instance, profile: Floats) -> None:
        """`profile` [periods] is each period's need as a share of the busiest one's."""
        links = len(instance.catalogues)
        points = 2 ** int(np.log2(np.clip(_ALL_POINTS / links, _FEWEST_POINTS, _MOST_POINTS)))
        self._lowest = instance.prices.most.max() / _RANGE
        self._step = np.log(_RANGE) / points
        needs = self._lowest * np.exp(self._step * np.arange(points + 1))
        costs = _costs_at(instance, np.outer(profile, needs))
        beyond = np.isinf(costs).cumsum(axis=1) * self._step  # so that less overflow costs less
        self._costs = np.where(beyond, instance.prices.penalty * (1 + beyond), costs)
        self._finite = np.maximum.accumulate(np.where(beyond, 0, costs), axis=1)
        self._sums = self._finite.cumsum(axis=1)
        self._links = np.arange(links)

    def at(self, needs: Floats, blur: float) -> tuple[Floats, Floats]:
        """[links] the costs, and their means over the needs within a share `blur` of these."""
        place = np.log(np.maximum(needs / self._lowest, 1)) / self._step
        links = self._links
        last = self._costs.shape[1] - 1
        point = np.minimum(place.astype(int), last)
        width = 1 + int(blur / self._step)
        low = np.maximum(point - width, 0)
        high = np.minimum(point + width, last)
        mean = (self._sums[links, high] - self._sums[links, low]) / (high - low)
        costs = self._costs[links, point]
        is_used = needs > 0
        return costs * is_used, (costs + mean - self._finite[links, point]) * is_used


def _costs_at(instance: Instance, needs: Floats) -> Floats:
    """[links, points] costs never fall, so a point between two equal ones is not worked out."""
    costs = np.zeros((len(instance.catalogues), needs.shape[1]))
    width = needs.shape[1] - 1

    def work_out(link: np.ndarray, point: np.ndarray) -> None:
        if len(link):
            costs[link, point] = link_costs(instance.market, link, floats(needs[:, point]))

    link, end = np.indices((len(costs), 2)).reshape(2, -1)
    work_out(link, end * width)
    while width > 1:
        left = costs[:, :-1:width]
        right = costs[:, width::width]
        width = width // 2
        costs[:, width :: 2 * width] = left
        link, between = np.nonzero(left != right)
        work_out(link, (2 * between + 1) * width)
    return costs
