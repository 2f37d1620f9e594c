"""A Lagrangian bound over all paths, which keeps each link's modules whole, and branching on it."""

import heapq
import itertools
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.lagrangian.knapsacks import knapsack_state_for, knapsacks_of
from robnd.bounds.on_modules.lagrangian.subgradient import (
    AscentState,
    LagrangianModel,
    SparseRows,
    ascend,
)
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.kernels.structs import record
from robnd.problem.arrays import Floats, Ints, floats, ints
from robnd.problem.purchasing.prices import unit_prices

_LOWEST_PRICE = 1e-3  # of the usual one
_HIGHEST_PRICE = 1e7  # times the lowest
_STEPS = 1200  # before any branching, if the time allows
_BATCH = 5  # the steps between two looks at the clock
_LAST_STEP_SIZE = 0.03
_NODE_STEP_SIZES = np.geomspace(0.6, 0.05, 50).reshape(-1, _BATCH)
_SEPARATING = 0.15  # the most of the time before branching that goes to new cuts
_NODE_MEMORY = 200_000_000  # bytes


class _Node(NamedTuple):
    bound: float
    number: int  # breaks ties
    allowed: Ints  # [links, 2] the purchases from the first to before the second
    price: np.ndarray
    multiplier: Floats
    split: int  # the first purchase of the upper branch, or 0 if no link is undecided


class Lagrangian:
    def __init__(self, model: ModuleModel, cuts: ModuleCuts) -> None:
        self._model = model
        prices = model.instance.prices
        lanes = len(model.unit)
        self._knapsacks, self._bought = knapsacks_of(model)
        first = model.stage.weight * (prices.step + prices.setup)
        self._first = floats(np.where(first > 0, first, first.mean() or model.cost[-1]))
        usual_load = model.traffic.distances(np.ones(lanes)).group_load.sum() / lanes or 1
        unit = np.maximum(model.stage.weight * unit_prices(prices), self._first / usual_load)
        unit = model.instance.on_lanes(np.where(prices.size > 0, unit, np.median(unit)))
        self._floor = floats(_LOWEST_PRICE * unit)
        self._price = np.tile(unit / 2, (len(model.traffic.volume), 1))
        self._search = model.traffic.distance_search(
            np.zeros(lanes), fees=True, surcharge=self._price, traced=True
        )
        self._packing = knapsack_state_for(self._knapsacks)
        start = self._knapsacks.purchase_start
        self._everything = ints(np.column_stack([start[:-1], start[1:]]))
        self._link = np.repeat(np.arange(len(first)), np.diff(start))
        self._ascent: AscentState
        self._numbers = itertools.count()
        self.bound = 0.0
        self._build_model(cuts, np.zeros(len(cuts.least_totals)))

    @property
    def mean_variable_values(self) -> Floats:
        """[variables] what the last steps have bought on average."""
        return self._ascent.mean_purchase_share @ self._bought

    def ascend(self, separate: Callable[[Floats, float], ModuleCuts], deadline: float) -> None:
        """Ever smaller steps, with new cuts now and then."""
        began = time.monotonic()
        done = 0.0
        separating = 0.0
        for batch in itertools.count(1):
            step_sizes = floats(np.full(_BATCH, _LAST_STEP_SIZE**done))
            self.bound = max(self.bound, self._take_steps(self._everything, step_sizes))
            spent = time.monotonic() - began
            done = max(batch * len(step_sizes) / _STEPS, spent / max(deadline - began, 1e-9))
            if done >= 1:
                return
            if 0.2 < done < 0.8 and batch % 10 == 0 and separating < _SEPARATING * spent:
                self._renew_cuts(separate(self.mean_variable_values, deadline))
                separating += time.monotonic() - began - spent

    def branch(self, deadline: float, enough: float) -> None:
        """Split a link's purchases in the node with the least bound, until that is `enough`."""
        nodes = [self._new_tree_node(self.bound, self._everything)]
        most = _NODE_MEMORY // (nodes[0].price.nbytes + nodes[0].multiplier.nbytes + 1000)
        while len(nodes) < most and nodes[0].split and nodes[0].bound < enough:
            node = heapq.heappop(nodes)
            for side in range(2):
                allowed = node.allowed.copy()
                allowed[self._link[node.split], side] = node.split
                self._restart_ascent(node, allowed)
                bound = node.bound
                for step_sizes in _NODE_STEP_SIZES:
                    if time.monotonic() > deadline:
                        return
                    bound = max(bound, self._take_steps(ints(allowed), floats(step_sizes)))
                heapq.heappush(nodes, self._new_tree_node(bound, allowed))
            self.bound = nodes[0].bound

    def _take_steps(self, allowed: Ints, step_sizes: Floats) -> float:
        return ascend(self._relaxed, self._search, self._packing, self._ascent, allowed, step_sizes)

    def _new_tree_node(self, bound: float, allowed: Ints) -> _Node:
        """It will split the link whose cost is least settled, at its mean."""
        share = self._ascent.mean_purchase_share
        link = self._link
        cost = self._bought @ self._model.cost
        above = cost - np.bincount(link, share * cost)[link]
        spread = np.bincount(link, share * np.abs(above)) * (np.diff(allowed).ravel() > 1)
        first, end = allowed[spread.argmax()]
        split = np.clip(first + np.searchsorted(above[first:end], 0), first + 1, end - 1)
        is_undecided = spread.max() > 1e-6 * bound
        saved = self._price.astype(np.float32), self._ascent.cut_multipliers.copy()
        return _Node(bound, next(self._numbers), allowed, *saved, int(split) if is_undecided else 0)

    def _restart_ascent(self, node: _Node, allowed: Ints) -> None:
        """A demand that no longer fits a lane is priced off it at once."""
        most = self._model.instance.on_lanes(self._knapsacks.capacity[allowed[:, 1] - 1])
        self._price[:] = np.where(
            most < self._knapsacks.weight.T, self._relaxed.highest_price, node.price
        )
        self._ascent.cut_multipliers[:] = node.multiplier
        self._ascent.taken.steps = 0
        for moments in (
            self._ascent.demand_price_moments,
            self._ascent.lane_price_moments,
            self._ascent.cut_moments,
        ):
            moments[:] = 0

    def _renew_cuts(self, new: ModuleCuts) -> None:
        old = self._ascent
        kept = (old.cut_multipliers > 0) | (
            self._cuts.violation_depths(self.mean_variable_values) > -0.05
        )
        multiplier = np.append(old.cut_multipliers[kept], np.zeros(len(new.least_totals)))
        self._build_model(self._cuts.subset(kept).joined(new), multiplier)
        moments = self._ascent.cut_moments
        moments[1] = 0.1
        moments[:, : kept.sum()] = old.cut_moments[:, kept]
        self._ascent = replace(
            old, cut_multipliers=self._ascent.cut_multipliers, cut_moments=moments
        )

    def _build_model(self, cuts: ModuleCuts, multiplier: Floats) -> None:
        """The paths pay the routing cost, so cuts that have it are left out."""
        usable = (cuts.coefficients[:, -1] == 0) & (cuts.coefficients > 0).any(axis=1)
        self._cuts = counts, least = cuts.subset(usable)
        cost = self._model.cost
        lanes = len(self._floor)
        scale = np.divide(cost, counts, out=np.full(counts.shape, np.inf), where=counts > 0).min(
            axis=1
        )
        self._relaxed = LagrangianModel(
            self._knapsacks,
            _sparse_rows(self._bought),
            floats(cost),
            self._first,
            self._floor,
            float(_HIGHEST_PRICE * self._floor.max()),
            _sparse_rows(sparse.csr_array(counts)),
            floats(least),
            floats(scale),
        )
        self._ascent = AscentState(
            cut_multipliers=multiplier[usable],
            demand_price_moments=np.zeros((2, self._price.size)),
            lane_price_moments=np.zeros((2, lanes)),
            cut_moments=np.zeros((2, len(least))),
            taken=record(steps=0),
            reduced_costs=np.zeros(len(cost)),
            variable_values=np.zeros(len(cost)),
            lane_price_step=np.zeros(lanes),
            mean_purchase_share=np.zeros(len(self._link)),
        )


def _sparse_rows(matrix: sparse.csr_array) -> SparseRows:
    return SparseRows(ints(matrix.indptr), ints(matrix.indices), floats(matrix.data))
