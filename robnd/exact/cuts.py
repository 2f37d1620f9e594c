"""One stage's model with cuts in place of w and z, and the loop that finds those cuts.

A link's worst case is submodular in the demands on it. So every order of the demands gives a
linear estimate that is never too high, a polymatroid inequality, and any set of them is a
relaxation. It is far smaller than the compact model, and with enough of them tighter.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.exact.metric_cuts import metric_cuts
from robnd.exact.model import Model, add_choice, add_modules
from robnd.exact.program import ProgramBuilder, picker
from robnd.exact.solvers import growing_lp
from robnd.problem.arrays import Floats, ints
from robnd.problem.instance import Instance
from robnd.problem.linear_loads import underestimate
from robnd.problem.stages import full_tariff

_MOST_ROUNDS, _METRIC_CUTS_PER_ROUND = 60, 30
_STALL_ROUNDS, _STALL_GAIN = 4, 0.02  # stop when these rounds add this share of the whole gain
_LEAST_EXCESS, _NEARLY_TIGHT = 1e-3, 0.3  # in modules
_KEPT_PER_LINK = 3


class Cuts(NamedTuple):
    """Rows that every robust plan satisfies: uses · made + modules · in place ≤ upper."""

    uses: sparse.csr_array  # [cuts, uses]
    modules: sparse.csr_array  # [cuts, links]
    upper: Floats  # [cuts]

    def only(self, rows: np.ndarray) -> "Cuts":
        return Cuts(self.uses[rows], self.modules[rows], self.upper[rows])

    def joined(self, other: "Cuts") -> "Cuts":
        return Cuts(
            sparse.vstack([self.uses, other.uses], "csr"),
            sparse.vstack([self.modules, other.modules], "csr"),
            np.append(self.upper, other.upper),
        )


class CutModel:
    """Its first variables are the modules, and the others the paths."""

    def __init__(self, instance: Instance, period: int) -> None:
        self._instance, self._period = instance, period
        self._links = len(instance.prices.price)
        self._choice = self._begin()[1]

    def with_cuts(self, cuts: Cuts) -> Model:
        builder, choice = self._begin()
        matrix, upper = self._rows(cuts)
        builder.rows((matrix, np.arange(matrix.shape[1])), upper=upper)
        return Model(builder.program(), self._instance.routes, [choice])

    def separate(self, seconds: float, random: np.random.Generator) -> tuple[float, Cuts]:
        """Add violated cuts to the LP until it stalls. Return its value and the cuts to keep."""
        deadline, routes = time.monotonic() + seconds, self._instance.routes
        first = np.isin(np.arange(len(routes.path_demand)), routes.path_start)
        kept = cuts = self._load_cuts(self._made(first[self._choice.free]))
        lp, values = growing_lp(self.with_cuts(cuts).program), [0.0]
        while len(values) <= _MOST_ROUNDS and (found := lp.solve(deadline - time.monotonic())):
            values.append(found.value)
            modules, made = found.values[: self._links], self._made(found.values[self._links :])
            duals = np.abs(found.duals[-len(cuts.upper) :])
            slack = cuts.upper - cuts.uses @ made - cuts.modules @ modules
            load = self._mean_load(cuts, duals)
            kept = self._rows_of(load).joined(cuts.only(self._worth_keeping(cuts, slack)))
            if _stalled(values):
                break
            new = self._load_cuts(made)
            new = new.only(np.flatnonzero(new.uses @ made - modules > _LEAST_EXCESS))
            new = new.joined(self._metric_cuts(load, modules, random))
            if not len(new.upper):
                break
            lp.add_rows(*self._rows(new))
            cuts = cuts.joined(new)
        return max(values), kept

    def _begin(self) -> tuple:
        builder, routes = ProgramBuilder(), self._instance.routes
        add_modules(builder, full_tariff(self._instance))
        return builder, add_choice(
            builder, routes, self._period, np.ones(len(routes.path_demand), bool)
        )

    def _rows(self, cuts: Cuts) -> tuple[sparse.csr_array, Floats]:
        matrix = sparse.hstack([cuts.modules, cuts.uses @ self._choice.on_link], "csr")
        return matrix, cuts.upper - cuts.uses @ self._choice.fixed_on_link

    def _made(self, x: np.ndarray) -> Floats:
        return self._choice.on_link @ x.astype(float) + self._choice.fixed_on_link

    def _load_cuts(self, made: Floats) -> Cuts:
        """For each link, the estimate that is highest at `made`."""
        routes, traffic = self._instance.routes, self._instance.traffic
        order = np.lexsort((-traffic.volume[self._period, routes.use_demand], -made.round(6)))
        weight = underestimate(routes, traffic, self._period, ints(order))
        return self._rows_of(weight / self._instance.prices.capacity[routes.use_link])

    def _rows_of(self, load: Floats) -> Cuts:
        """The cuts which say that this load, [uses] in modules, fits on each link."""
        uses = picker(self._instance.routes.use_link, self._links, load).T.tocsr()
        return Cuts(uses, picker(np.arange(self._links), self._links, -1), np.zeros(self._links))

    def _mean_load(self, cuts: Cuts, duals: Floats) -> Floats:
        """[uses] each link's estimates, averaged by how much the LP leans on them."""
        pull = (duals + 1e-9 * (duals.max() or 1)) * (np.diff(cuts.uses.indptr) > 0)
        return (pull @ cuts.uses) / -(pull @ cuts.modules)[self._instance.routes.use_link]

    def _metric_cuts(self, load: Floats, modules: Floats, random: np.random.Generator) -> Cuts:
        lengths, least = metric_cuts(self._instance, load, modules, random)
        lengths, least = lengths[:_METRIC_CUTS_PER_ROUND], least[:_METRIC_CUTS_PER_ROUND]
        return Cuts(sparse.csr_array((len(least), len(load))), sparse.csr_array(-lengths), -least)

    def _worth_keeping(self, cuts: Cuts, slack: Floats) -> np.ndarray:
        """The tightest load cuts of each link, and the metric cuts that are nearly tight."""
        is_load = np.diff(cuts.uses.indptr) > 0
        rows = np.flatnonzero(is_load)
        link = cuts.modules[rows].indices
        order = np.lexsort((slack[rows], link))
        rank = np.arange(len(rows)) - np.searchsorted(link[order], link[order])
        tight = rows[order][rank < _KEPT_PER_LINK]
        return np.concatenate([tight, np.flatnonzero(~is_load & (slack < _NEARLY_TIGHT))])


def _stalled(values: list[float]) -> bool:
    if len(values) < _STALL_ROUNDS + 3:
        return False
    return values[-1] - values[-1 - _STALL_ROUNDS] <= _STALL_GAIN * (values[-1] - values[2])
