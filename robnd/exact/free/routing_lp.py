"""The LP in which demands may split over any paths, by column generation.

A column routes a whole group of demands, so the rows do not grow with them. Its value is never
stated as a bound. Its duals are lengths for the lanes, and those make cuts that hold in any case.
"""

import time

import numpy as np
from scipy import sparse

from robnd.exact.free.module_model import Duals, LaneCuts, ModuleCuts, ModuleModel
from robnd.exact.program import diagonal, picker, row_matrix
from robnd.exact.rounding_cuts import rounding_cuts
from robnd.exact.solvers import growing_lp
from robnd.problem.arrays import Floats
from robnd.problem.costs.prices import unit_prices
from robnd.tuning import TUNING

_OVERFLOW = 30  # its price, in first modules of the mean price
_CONVERGED = 2e-5


class RoutingLp:
    def __init__(self, model: ModuleModel, failure: int = -1, cuts_lanes: bool = False) -> None:
        self._model, self._failure, self._width = model, failure, len(model.cost)
        builder, supply = model.begin()
        prices, lanes, groups = model.instance.prices, len(model.unit), model.traffic.groups
        usual = model.cost[-1] * (1 + (prices.setup.mean() / (prices.step.mean() or 1)))
        overflow = builder.columns("overflow", np.full(lanes, _OVERFLOW * usual), integer=False)
        self._first_row, self._first_column = builder.height, self._width + lanes
        builder.rows(
            (-supply.capacity, supply.variables),
            (diagonal(-np.ones(lanes)), overflow),
            upper=supply.existing,
        )
        builder.rows((-sparse.eye_array(1), np.array([self._width - 1])), upper=0)  # the fees
        builder.rows((sparse.csr_array((groups, 0)), np.zeros(0, int)), lower=1, upper=1)
        self._lp, self._height = growing_lp(builder.program()), builder.height

        uses = len(model.traffic.volume) * lanes
        self._cuts_lanes = cuts_lanes and uses <= TUNING.free_bound.most_uses
        self._makes = sparse.csr_array((0, uses))  # [columns, uses]
        self._weights = sparse.csr_array((0, uses))  # [cuts, uses] none for a cut on modules alone
        self._counts, self._upper = sparse.csr_array((0, self._width)), np.zeros(0)
        self._values = self._factors = np.zeros(0)
        self.duals = Duals(model.instance.on_lanes(unit_prices(prices)) * model.stage.weight)
        self._add_routings(self.duals, np.full(groups, np.inf))

    def add(self, cuts: ModuleCuts) -> None:
        nothing = sparse.csr_array((len(cuts.least), self._weights.shape[1]))
        self._add_cuts(nothing, sparse.csr_array(cuts.counts), -cuts.least)

    def cut_lanes(self) -> int:
        """Add what the last solution violates because modules are whole, and return how many."""
        model, lanes, shares = (
            self._model,
            len(self._model.unit),
            self._values[self._first_column :],
        )
        if not self._cuts_lanes:
            return 0
        made = sparse.coo_array(sparse.csr_array(shares[None]) @ self._makes[: len(shares)])
        demand, lane = np.divmod(made.col, lanes)
        weight, in_place = (
            model.traffic.loads(demand, lane) / model.unit[lane],
            self._values[: self._width - 1],
        )
        if rows := list(rounding_cuts(lane, model.supply, weight, made.data, in_place)):
            uses, weights, variables, counts, upper = zip(*rows, strict=True)
            left = row_matrix([made.col[its] for its in uses], weights, self._weights.shape[1])
            self._add_cuts(left, row_matrix(variables, counts, self._width), np.array(upper))
        return len(rows)

    def binding_lane_cuts(self) -> LaneCuts:
        rows = np.flatnonzero(self._factors)
        return LaneCuts(self._weights[rows], self._counts[rows], self._upper[rows])

    def fix(self, point: Floats) -> None:
        """From now on, the modules are those of `point`."""
        self._lp.fix(point[:-1])

    def solve(self, deadline: float, rounds: int = 200) -> tuple[float, Floats] | None:
        """About its value, and the model's variables. `duals` then has the best ones."""
        best, found, lanes = -np.inf, None, len(self._model.unit)
        for _ in range(rounds):
            if not (vertex := self._lp.solve(deadline - time.monotonic())):
                break
            prices = vertex.duals[self._first_row :] * self._lp.cost_unit
            worth, factors = (
                prices[lanes + 1 : self._height - self._first_row],
                -prices[self._height - self._first_row :],
            )
            duals = self._duals(np.maximum(-prices[:lanes], 0), np.maximum(factors, 0))
            value = vertex.value + self._add_routings(duals, worth)
            if value > best:
                best, self.duals = value, duals
            found, self._values = (vertex.value, vertex.values[: self._width]), vertex.values
            if vertex.value - best <= _CONVERGED * vertex.value:
                break
        return found

    def _duals(self, of_lanes: Floats, of_cuts: Floats) -> Duals:
        model, volume = self._model, self._model.traffic.volume
        self._factors = of_cuts = of_cuts * (np.diff(self._weights.indptr) > 0)
        if not of_cuts.any():
            return Duals(of_lanes / model.unit)
        surcharge = (of_cuts @ self._weights).reshape(len(volume), -1) / np.where(
            volume, volume, 1
        )[:, None]
        return Duals(
            of_lanes / model.unit, surcharge, (of_cuts @ self._counts)[:-1], of_cuts @ self._upper
        )

    def _add_cuts(self, weights: sparse.csr_array, counts: sparse.csr_array, upper: Floats) -> None:
        """Σ weights · uses made − counts · variables ≤ upper."""
        between = sparse.csr_array((len(upper), self._first_column - self._width))
        self._lp.add_rows(sparse.hstack([-counts, between, weights @ self._makes.T], "csr"), upper)
        self._weights = sparse.vstack([self._weights, weights], "csr")
        self._counts, self._upper = (
            sparse.vstack([self._counts, counts], "csr"),
            np.append(self._upper, upper),
        )

    def _add_routings(self, duals: Duals, worth: Floats) -> float:
        """Those that cost less than their groups are `worth`. Return by how much, negated."""
        model, traffic, failure = self._model, self._model.traffic, self._failure
        weight, lanes = traffic.weight(failure), len(model.unit)
        found = traffic.journeys(
            duals.length * weight,
            failure,
            fees=failure < 0,
            surcharge=duals.surcharge,
            traced=self._cuts_lanes,
        )
        gain = np.minimum(np.bincount(traffic.group, traffic.volume * found.distance) - worth, 0)
        new = np.flatnonzero(gain < -1e-7 * model.cost[-1])
        loads, fees = found.load[new] * weight / model.unit, found.fees[new, None] / model.cost[-1]
        blocks = [
            sparse.csr_array((len(new), self._first_row)),
            sparse.csr_array(np.hstack([loads, fees])),
            picker(new, len(worth)),
        ]
        if self._cuts_lanes:
            uses = np.flatnonzero(found.takes)
            entries = np.ones(len(uses)), (traffic.group[uses // lanes], uses)
            makes = sparse.csr_array(entries, (len(worth), found.takes.size))[new]
            self._makes = sparse.vstack([self._makes, makes], "csr")
            blocks.append(makes @ self._weights.T)
        self._lp.add_columns(sparse.hstack(blocks, "csr"))
        return float(gain.sum())
