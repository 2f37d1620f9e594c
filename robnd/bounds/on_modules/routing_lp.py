"""The LP in which demands may split over any paths, by column generation.

A column routes a whole group of demands, so the rows do not grow with them. Its value is never
stated as a bound. Its duals are lengths for the lanes, and those make cuts that hold in any case.
"""

import time

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.mip.program import diagonal, picker
from robnd.mip.solvers import growing_lp
from robnd.problem.arrays import Floats
from robnd.problem.graph.states import NO_FAILURE
from robnd.problem.purchasing.prices import unit_prices

_OVERFLOW = 30  # its price, in first modules of the mean price
_CONVERGED = 2e-5


class RoutingLp:
    def __init__(self, model: ModuleModel, state: int = NO_FAILURE) -> None:
        self._model = model
        self._state = state
        self._width = len(model.cost)
        builder, supply = model.builder_with_variables()
        prices = model.instance.prices
        lanes = len(model.unit)
        groups = model.traffic.groups
        usual = model.cost[-1] * (1 + (prices.setup.mean() / (prices.step.mean() or 1)))
        overflow = builder.columns("overflow", np.full(lanes, _OVERFLOW * usual), integer=False)
        self._first_row = builder.height
        builder.rows(
            (-supply.capacity, supply.variables),
            (diagonal(-np.ones(lanes)), overflow),
            upper=supply.existing,
        )
        builder.rows((-sparse.eye_array(1), np.array([self._width - 1])), upper=0)  # the fees
        builder.rows((sparse.csr_array((groups, 0)), np.zeros(0, int)), lower=1, upper=1)
        self._lp = growing_lp(builder.program())
        self._height = builder.height

        self.lengths = model.instance.on_lanes(unit_prices(prices)) * model.stage.weight
        self._add_routings(self.lengths, np.full(groups, np.inf))

    def add_cuts(self, cuts: ModuleCuts) -> None:
        self._lp.add_rows(sparse.csr_array(-cuts.coefficients), -cuts.least_totals)

    def fix_modules(self, point: Floats) -> None:
        """From now on, the modules are those of `point`."""
        self._lp.fix(point[:-1])

    def solve(self, deadline: float, rounds: int = 200) -> tuple[float, Floats] | None:
        """About its value, and the model's variables. `lengths` then has the best ones."""
        best = -np.inf
        found = None
        lanes = len(self._model.unit)
        for _ in range(rounds):
            if not (optimum := self._lp.solve(deadline - time.monotonic())):
                break
            prices = optimum.duals[self._first_row : self._height] * self._lp.cost_unit
            lengths = np.maximum(-prices[:lanes], 0) / self._model.unit
            value = optimum.value + self._add_routings(lengths, prices[lanes + 1 :])
            if value > best:
                best = value
                self.lengths = lengths
            found = optimum.value, optimum.values[: self._width]
            if optimum.value - best <= _CONVERGED * optimum.value:
                break
        return found

    def _add_routings(self, lengths: Floats, worth: Floats) -> float:
        """Those that cost less than their groups are `worth`. Return by how much, negated."""
        model = self._model
        traffic = self._model.traffic
        state = self._state
        weight = model.instance.load_weight(state)
        found = traffic.distances(lengths * weight, state, fees=state == NO_FAILURE)
        gain = np.minimum(np.bincount(traffic.group, traffic.volume * found.distance) - worth, 0)
        new = np.flatnonzero(gain < -1e-7 * model.cost[-1])
        loads = found.group_load[new] * weight / model.unit
        fees = found.group_fees[new, None] / model.cost[-1]
        blocks = [
            sparse.csr_array((len(new), self._first_row)),
            sparse.csr_array(np.hstack([loads, fees])),
            picker(new, len(worth)),
        ]
        self._lp.add_columns(sparse.hstack(blocks, "csr"))
        return float(gain.sum())
