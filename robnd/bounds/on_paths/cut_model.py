"""One stage's model with cuts in place of w and z, and the loop that finds those cuts.

A link's worst case is submodular in the demands on it. So every order of the demands gives a
linear estimate that is never too high, a polymatroid inequality, and any set of them is a
relaxation. It is far smaller than the compact model, and with enough of them tighter. Where bands
are not proportional, single scenarios take their place.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.bounds.on_paths.metric_cuts import metric_cuts
from robnd.bounds.on_paths.rounding_cuts import rounding_cuts
from robnd.mip.path_model import Model, PathVariables, add_choice
from robnd.mip.program import ProgramBuilder, picker, row_matrix
from robnd.mip.solvers import growing_lp
from robnd.mip.supply import Supply, add_supply
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.loads.linear import underestimate
from robnd.problem.periods.stages import Stage
from robnd.tuning import BoundTuning

_LEAST_EXCESS = 1e-3
_KEPT_PER_LANE = 3
_METRIC_CUTS_PER_ROUND = 30
_MOST_ROUNDS = 60
_METRIC, _ROUNDING = -1, -2
_NEARLY_TIGHT = {_METRIC: 0.3, _ROUNDING: 1e-3}  # in modules


class Cuts(NamedTuple):
    """Rows that every robust plan satisfies: uses · made + supply · in place ≤ upper."""

    use_coefficients: sparse.csr_array  # [cuts, uses]
    supply_coefficients: sparse.csr_array  # [cuts, variables]
    right_sides: Floats  # [cuts]
    lane_or_kind: np.ndarray  # [cuts] the lane whose load it states, or a negative kind

    def subset(self, rows: np.ndarray) -> "Cuts":
        return Cuts(*(part[rows] for part in self))

    def joined(self, other: "Cuts") -> "Cuts":
        return Cuts(
            sparse.vstack([self.use_coefficients, other.use_coefficients], "csr"),
            sparse.vstack([self.supply_coefficients, other.supply_coefficients], "csr"),
            np.append(self.right_sides, other.right_sides),
            np.append(self.lane_or_kind, other.lane_or_kind),
        )

    def slack(self, usage: Floats, in_place: Floats) -> Floats:
        left = self.use_coefficients @ usage + self.supply_coefficients @ in_place
        return self.right_sides - left


class CutModel:
    """Its first variables are the supply's, and the others the paths."""

    def __init__(self, instance: Instance, stage: Stage) -> None:
        self._instance = instance
        self._stage = stage
        _, self._supply, self._choice = self._builder_with_variables()

    def with_cuts(self, cuts: Cuts) -> Model:
        builder, _, choice = self._builder_with_variables()
        matrix, upper = self._cuts_as_rows(cuts)
        builder.rows((matrix, np.arange(matrix.shape[1])), upper=upper)
        return Model(builder.program(), self._instance.own_paths, [choice])

    def separate(
        self, seconds: float, random: np.random.Generator, tuning: BoundTuning
    ) -> tuple[float, Cuts | None]:
        """Add violated cuts to the LP until it stalls. Return its value and any cuts to keep."""
        deadline = time.monotonic() + seconds
        own_paths = self._instance.own_paths
        first = np.isin(np.arange(len(own_paths.path_demand)), own_paths.path_start)
        kept = cuts = self._load_cuts(
            self._highest_load_estimates(self._usage(first[self._choice.free]))
        )
        lp = growing_lp(self.with_cuts(cuts).program)
        values = [0.0]
        while len(values) <= _MOST_ROUNDS and (found := lp.solve(deadline - time.monotonic())):
            values.append(found.value)
            in_place = found.values[self._supply.variables]
            usage = self._usage(found.values[self._choice.x])
            load = self._mean_load(cuts, np.abs(found.duals[-len(cuts.right_sides) :]))
            slack = cuts.slack(usage, in_place)
            kept = self._load_cuts(load).joined(cuts.subset(_worth_keeping(cuts, slack)))
            if _has_stalled(values) or not len(in_place):
                break
            weight = self._highest_load_estimates(usage)
            new = self._load_cuts(weight)
            new = new.subset(np.flatnonzero(new.slack(usage, in_place) < -_LEAST_EXCESS))
            if tuning.rounding_cuts:
                new = new.joined(self._rounding_cuts(weight, usage, in_place))
            if tuning.metric_cuts:
                new = new.joined(self._metric_cuts(load, in_place, random))
            if not len(new.right_sides):
                break
            lp.add_rows(*self._cuts_as_rows(new))
            cuts = cuts.joined(new)
        return max(values), kept if len(values) > 1 else None

    def _builder_with_variables(self) -> tuple[ProgramBuilder, Supply, PathVariables]:
        builder = ProgramBuilder()
        instance = self._instance
        period = self._stage.period
        own_paths = instance.own_paths
        supply = add_supply(builder, instance, period, self._stage.periods)
        everything = np.ones(len(own_paths.path_demand), bool)
        return (
            builder,
            supply,
            add_choice(builder, own_paths, period, everything, instance.path_fees(period)),
        )

    def _cuts_as_rows(self, cuts: Cuts) -> tuple[sparse.csr_array, Floats]:
        matrix = sparse.hstack(
            [cuts.supply_coefficients, cuts.use_coefficients @ self._choice.on_lane], "csr"
        )
        return matrix, cuts.right_sides - cuts.use_coefficients @ self._choice.fixed_on_lane

    def _usage(self, x: np.ndarray) -> Floats:
        return self._choice.on_lane @ x.astype(float) + self._choice.fixed_on_lane

    def _highest_load_estimates(self, usage: Floats) -> Floats:
        """[uses] for each lane, the estimate of its load that is highest at `usage`."""
        instance = self._instance
        own_paths = self._instance.own_paths
        weight = underestimate(instance, self._stage.period, usage)
        return weight / instance.on_lanes(instance.prices.unit)[own_paths.use_lane]

    def _load_cuts(self, load: Floats) -> Cuts:
        """The cuts which say that this load, [uses], fits on each lane."""
        supply = self._supply
        lanes = len(self._supply.existing)
        uses = picker(self._instance.own_paths.use_lane, lanes, load).T.tocsr()
        return Cuts(uses, -supply.capacity, supply.existing, np.arange(lanes))

    def _mean_load(self, cuts: Cuts, duals: Floats) -> Floats:
        """[uses] each lane's estimates, averaged by how much the LP leans on them."""
        reliance = (duals + 1e-9 * (duals.max() or 1)) * (cuts.lane_or_kind >= 0)
        on_lane = np.bincount(np.maximum(cuts.lane_or_kind, 0), reliance)
        return (reliance @ cuts.use_coefficients) / on_lane[self._instance.own_paths.use_lane]

    def _rounding_cuts(self, weight: Floats, usage: Floats, in_place: Floats) -> Cuts:
        rows = list(
            rounding_cuts(self._instance.own_paths.use_lane, self._supply, weight, usage, in_place)
        )
        if not rows:
            return self._load_cuts(weight).subset(np.zeros(0, int))
        uses, weights, variables, counts, upper = zip(*rows, strict=True)
        left = row_matrix(uses, weights, len(usage))
        right = row_matrix(variables, counts, len(in_place))
        return Cuts(left, -right, np.array(upper), np.full(len(rows), _ROUNDING))

    def _metric_cuts(self, load: Floats, in_place: Floats, random: np.random.Generator) -> Cuts:
        counts, least = metric_cuts(self._instance, self._supply, load, in_place, random)
        counts = counts[:_METRIC_CUTS_PER_ROUND]
        least = least[:_METRIC_CUTS_PER_ROUND]
        nothing = sparse.csr_array((len(least), len(load)))
        return Cuts(nothing, sparse.csr_array(-counts), -least, np.full(len(least), _METRIC))


def _worth_keeping(cuts: Cuts, slack: Floats) -> np.ndarray:
    """The tightest load cuts of each lane, and the other cuts that are nearly tight."""
    order = np.lexsort((slack, cuts.lane_or_kind))
    kind = cuts.lane_or_kind[order]
    keep = (kind >= 0) & (np.arange(len(order)) - np.searchsorted(kind, kind) < _KEPT_PER_LANE)
    for other, nearly in _NEARLY_TIGHT.items():
        keep |= (kind == other) & (slack[order] < nearly)
    return order[keep]


def _has_stalled(values: list[float]) -> bool:
    """Whether the last four rounds have added next to nothing to the gain since the second."""
    return len(values) >= 7 and values[-1] - values[-5] <= 0.02 * (values[-1] - values[2])
