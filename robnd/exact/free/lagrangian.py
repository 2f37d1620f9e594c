"""A Lagrangian bound over all paths, which keeps each link's modules whole, and branching on it."""

import heapq
import itertools
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.exact.free.ascent import Climb, Relaxed, Rows, ascend
from robnd.exact.free.knapsacks import knapsacks_of, packing_for
from robnd.exact.free.module_model import ModuleCuts, ModuleModel
from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.costs.prices import unit_prices
from robnd.tuning import TUNING

_TUNING = TUNING.lagrangian


class _Node(NamedTuple):
    bound: float
    number: int  # breaks ties
    allowed: Ints  # [links, 2] the purchases from the first to before the second
    price: np.ndarray
    multiplier: Floats
    split: int  # the first purchase of the upper branch, or 0 if no link is undecided


class Lagrangian:
    def __init__(self, model: ModuleModel, cuts: ModuleCuts) -> None:
        self._model, prices, lanes = model, model.instance.prices, len(model.unit)
        self._knapsacks, self._bought = knapsacks_of(model)
        first = model.stage.weight * (prices.step + prices.setup)
        self._first = floats(np.where(first > 0, first, first.mean() or model.cost[-1]))
        usual_load = model.traffic.journeys(np.ones(lanes)).load.sum() / lanes or 1
        unit = np.maximum(model.stage.weight * unit_prices(prices), self._first / usual_load)
        unit = model.instance.on_lanes(np.where(prices.size > 0, unit, np.median(unit)))
        self._floor = floats(_TUNING.lowest_price * unit)
        self._price = np.tile(unit / 2, (len(model.traffic.volume), 1))
        self._trip = model.traffic.trip(
            np.zeros(lanes), fees=True, surcharge=self._price, traced=True
        )
        self._packing, start = packing_for(self._knapsacks), self._knapsacks.start
        self._everything = ints(np.column_stack([start[:-1], start[1:]]))
        self._link = np.repeat(np.arange(len(first)), np.diff(start))
        self._climb: Climb
        self._numbers, self.bound = itertools.count(), 0.0
        self._begin(cuts, np.zeros(len(cuts.least)))

    @property
    def point(self) -> Floats:
        """[variables] what the last steps have bought on average."""
        return self._climb.mean_share @ self._bought

    def climb(self, separate: Callable[[Floats, float], ModuleCuts], deadline: float) -> None:
        """Ever smaller steps, with new cuts now and then."""
        began, done, separating = time.monotonic(), 0.0, 0.0
        for batch in itertools.count(1):
            paces = floats(np.full(_TUNING.batch, _TUNING.last_pace**done))
            self.bound = max(self.bound, self._ascend(self._everything, paces))
            spent = time.monotonic() - began
            done = max(batch * len(paces) / _TUNING.steps, spent / max(deadline - began, 1e-9))
            if done >= 1:
                return
            if 0.2 < done < 0.8 and batch % 10 == 0 and separating < _TUNING.separating * spent:
                self._renew_cuts(separate(self.point, deadline))
                separating += time.monotonic() - began - spent

    def branch(self, deadline: float, enough: float) -> None:
        """Split a link's purchases in the node with the least bound, until that is `enough`."""
        nodes = [self._node(self.bound, self._everything)]
        paces = floats(np.geomspace(*_TUNING.node_paces))
        most = _TUNING.memory // (nodes[0].price.nbytes + nodes[0].multiplier.nbytes + 1000)
        while len(nodes) < most and nodes[0].split and nodes[0].bound < enough:
            node = heapq.heappop(nodes)
            for side in range(2):
                allowed = node.allowed.copy()
                allowed[self._link[node.split], side] = node.split
                self._restart(node, allowed)
                bound = node.bound
                for some in np.split(paces, range(_TUNING.batch, len(paces), _TUNING.batch)):
                    if time.monotonic() > deadline:
                        return
                    bound = max(bound, self._ascend(ints(allowed), some))
                heapq.heappush(nodes, self._node(bound, allowed))
            self.bound = nodes[0].bound

    def _ascend(self, allowed: Ints, paces: Floats) -> float:
        return ascend(self._relaxed, self._trip, self._packing, self._climb, allowed, paces)

    def _node(self, bound: float, allowed: Ints) -> _Node:
        """It will split the link whose cost is least settled, at its mean."""
        share, link, cost = self._climb.mean_share, self._link, self._bought @ self._model.cost
        above = cost - np.bincount(link, share * cost)[link]
        doubt = np.bincount(link, share * np.abs(above)) * (np.diff(allowed).ravel() > 1)
        first, end = allowed[doubt.argmax()]
        split = np.clip(first + np.searchsorted(above[first:end], 0), first + 1, end - 1)
        is_undecided = doubt.max() > 1e-6 * bound
        saved = self._price.astype(np.float32), self._climb.multiplier.copy()
        return _Node(bound, next(self._numbers), allowed, *saved, int(split) * is_undecided)

    def _restart(self, node: _Node, allowed: Ints) -> None:
        """A demand that no longer fits a lane is priced off it at once."""
        most = self._model.instance.on_lanes(self._knapsacks.capacity[allowed[:, 1] - 1])
        self._price[:] = np.where(
            most < self._knapsacks.weight.T, self._relaxed.ceiling, node.price
        )
        self._climb.multiplier[:], self._climb.steps[:] = node.multiplier, 0
        for trend in self._climb.own_trend, self._climb.lane_trend, self._climb.cut_trend:
            trend[:] = 0

    def _renew_cuts(self, new: ModuleCuts) -> None:
        old = self._climb
        kept = (old.multiplier > 0) | (self._cuts.depth(self.point) > -0.05)
        multiplier = np.append(old.multiplier[kept], np.zeros(len(new.least)))
        self._begin(self._cuts.only(kept).joined(new), multiplier)
        trend = self._climb.cut_trend
        trend[1], trend[:, : kept.sum()] = 0.1, old.cut_trend[:, kept]
        self._climb = old._replace(multiplier=self._climb.multiplier, cut_trend=trend)

    def _begin(self, cuts: ModuleCuts, multiplier: Floats) -> None:
        """The journeys pay the routing cost, so cuts that have it are left out."""
        usable = (cuts.counts[:, -1] == 0) & (cuts.counts > 0).any(axis=1)
        self._cuts = counts, least = cuts.only(usable)
        cost, lanes = self._model.cost, len(self._floor)
        scale = np.divide(cost, counts, out=np.full(counts.shape, np.inf), where=counts > 0).min(
            axis=1
        )
        self._relaxed = Relaxed(
            self._knapsacks, _rows(self._bought), floats(cost), self._first, self._floor,
            float(_TUNING.highest_price * self._floor.max()),
            _rows(sparse.csr_array(counts)), floats(least), floats(scale),
        )  # fmt: skip
        self._climb = Climb(
            multiplier=multiplier[usable],
            own_trend=np.zeros((2, self._price.size)),
            lane_trend=np.zeros((2, lanes)),
            cut_trend=np.zeros((2, len(least))),
            steps=np.zeros(1, np.int32),
            reduced=np.zeros(len(cost)),
            point=np.zeros(len(cost)),
            rise=np.zeros(lanes),
            mean_share=np.zeros(len(self._link)),
        )


def _rows(matrix: sparse.csr_array) -> Rows:
    return Rows(ints(matrix.indptr), ints(matrix.indices), floats(matrix.data))
