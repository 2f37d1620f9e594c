"""One stage's model on the modules alone. Routing, bands and failures enter it as cuts."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.traffic import StageTraffic
from robnd.bounds.rounding import rounded
from robnd.mip.program import Program, ProgramBuilder, diagonal
from robnd.mip.supply import Supply, add_supply
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage
from robnd.tuning import ModuleBoundTuning

_SAFETY = 1 - 1e-8


class ModuleCuts(NamedTuple):
    """Rows that every robust plan satisfies: counts · variables ≥ least."""

    counts: Floats  # [cuts, variables] the supply's, and last the routing cost
    least: Floats  # [cuts]

    def only(self, rows: np.ndarray) -> "ModuleCuts":
        return ModuleCuts(self.counts[rows], self.least[rows])

    def joined(self, *others: "ModuleCuts") -> "ModuleCuts":
        return ModuleCuts(*map(np.concatenate, zip(self, *others, strict=True)))

    def depth(self, point: Floats) -> Floats:
        """[cuts] how far each cuts `point` off."""
        return (self.least - self.counts @ point) / (np.linalg.norm(self.counts, axis=1) + 1e-12)

    def deepest(self, point: Floats, most: int, least: float = 1e-4) -> "ModuleCuts":
        depth = self.depth(point)
        marks = self.counts @ np.sqrt(np.arange(2, len(point) + 2)) + self.least
        _, first = np.unique(marks.round(9), return_index=True)  # of those that are the same
        first = first[np.argsort(-depth[first])]
        return self.only(first[depth[first] > least][:most])


class ModuleModel:
    def __init__(self, instance: Instance, stage: Stage, tuning: ModuleBoundTuning) -> None:
        self.instance, self.stage, self.tuning = instance, stage, tuning
        self.traffic = StageTraffic(instance, stage.period, tuning)
        builder, self.supply = self.begin()
        self.cost, unit = builder.program().cost, instance.on_lanes(instance.prices.unit)
        self.capacity = sparse.csr_array(diagonal(unit) @ self.supply.capacity)  # [lanes, supply's]
        self.existing, self.unit = self.supply.existing * unit, unit
        self.no_cuts = ModuleCuts(np.zeros((0, len(self.cost))), np.zeros(0))

    def begin(self) -> tuple[ProgramBuilder, Supply]:
        """The supply's variables, and one for the routing cost in a unit of their size."""
        builder, prices = ProgramBuilder(), self.instance.prices
        supply = add_supply(builder, self.instance, self.stage.period, self.stage.periods)
        fees = self.traffic.fee.mean() * self.traffic.volume.mean()
        builder.columns(
            "routing", [max(self.stage.weight * prices.step.mean(), fees) or 1.0], integer=False
        )
        return builder, supply

    def builder_with(self, cuts: ModuleCuts) -> ProgramBuilder:
        builder, _ = self.begin()
        builder.rows((sparse.csr_array(cuts.counts), np.arange(len(self.cost))), lower=cuts.least)
        return builder

    def program(self, cuts: ModuleCuts) -> Program:
        return self.builder_with(cuts).program()

    def capacities(self, point: Floats) -> Floats:
        """[lanes]."""
        return self.capacity @ point[:-1] + self.existing

    def priced_cut(self, length: Floats) -> ModuleCuts:
        """Σ length · capacity and the routing cost together cover the cheapest paths."""
        traffic = self.traffic
        found = traffic.distances(length * traffic.weight(-1), fees=True)
        least = traffic.volume @ found.distance * _SAFETY - length @ self.existing
        counts = np.append(length @ self.capacity, self.cost[-1] * self.instance.has_fees)
        return _scaled(counts[None], np.array([least]))

    def metric_cuts(self, lengths: Floats, failures: np.ndarray) -> ModuleCuts:
        """For `lengths` [cuts, lanes] in these states. A lane that is down counts for nothing."""
        lengths = lengths * self.is_up(failures)
        needed = np.array(
            [self.traffic.needed(*row) for row in zip(lengths, failures, strict=True)]
        )
        counts = np.column_stack([lengths @ self.capacity, np.zeros(len(lengths))])
        return ModuleCuts(counts, needed * _SAFETY - lengths @ self.existing)

    def is_up(self, failures: np.ndarray) -> np.ndarray:
        """[states, lanes]."""
        listed, up = (
            self.instance.failures,
            np.ones((len(failures), len(self.instance.catalogues)), bool),
        )
        for row, failure in zip(up, failures, strict=True):
            if failure >= 0:
                row[
                    listed.down_link[listed.down_start[failure] : listed.down_start[failure + 1]]
                ] = False
        return np.tile(up, len(self.unit) // up.shape[1])


def strongest(cuts: ModuleCuts, point: Floats) -> ModuleCuts:
    """Each as it is, or rounded to one of its own coefficients, whichever cuts `point` off most."""
    cuts = cuts.only((cuts.least > 0) & cuts.counts.any(axis=1))
    counts = np.minimum(cuts.counts, cuts.least[:, None])  # the variables are whole
    best = _scaled(counts, cuts.least)
    in_use = np.argsort((counts > 0) * -(point + 1e-6 * counts / counts.max(initial=1)), axis=1)[
        :, :6
    ]
    for divisor in [
        *np.take_along_axis(cuts.counts, in_use, 1).T,
        cuts.counts.max(axis=1, initial=0),
    ]:
        divisor = np.where(divisor > 1e-6 * cuts.least, divisor, cuts.least)
        whole, _, least = rounded(cuts.counts / divisor[:, None], cuts.least / divisor)
        other = ModuleCuts(np.minimum(whole, least[:, None]), least)
        is_deeper = other.depth(point) > best.depth(point)
        best.counts[is_deeper], best.least[is_deeper] = other.only(is_deeper)
    return best


def _scaled(counts: Floats, least: Floats) -> ModuleCuts:
    largest = np.where(counts.any(axis=1), counts.max(axis=1, initial=0), 1)
    return ModuleCuts(counts / largest[:, None], least / largest)
