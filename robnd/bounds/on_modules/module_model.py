"""One stage's model on the modules alone. Routing, bands and failures enter it as cuts."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.stage_traffic import StageTraffic
from robnd.bounds.rounding import mixed_integer_rounding
from robnd.mip.program import Program, ProgramBuilder, diagonal
from robnd.mip.supply import Supply, add_supply
from robnd.problem.arrays import Floats
from robnd.problem.graph.states import NO_FAILURE
from robnd.problem.instance import Instance
from robnd.problem.periods.stages import Stage

_SAFETY = 1 - 1e-8
_BUILT = 0.35  # a link that a solution builds further than this is proposed to the ants


class ModuleCuts(NamedTuple):
    """Rows that every robust plan satisfies: counts · variables ≥ least."""

    coefficients: Floats  # [cuts, variables] the supply's, and last the routing cost
    least_totals: Floats  # [cuts]

    def subset(self, rows: np.ndarray | slice) -> "ModuleCuts":
        return ModuleCuts(self.coefficients[rows], self.least_totals[rows])

    def joined(self, *others: "ModuleCuts") -> "ModuleCuts":
        return ModuleCuts(*map(np.concatenate, zip(self, *others, strict=True)))

    def violation_depths(self, point: Floats) -> Floats:
        """[cuts] how far each cuts `point` off."""
        return (self.least_totals - self.coefficients @ point) / (
            np.linalg.norm(self.coefficients, axis=1) + 1e-12
        )

    def most_violated(self, point: Floats, most: int, least: float = 1e-4) -> "ModuleCuts":
        depth = self.violation_depths(point)
        marks = self.coefficients @ np.sqrt(np.arange(2, len(point) + 2)) + self.least_totals
        _, first = np.unique(marks.round(9), return_index=True)  # of those that are the same
        first = first[np.argsort(-depth[first])]
        return self.subset(first[depth[first] > least][:most])


class ModuleModel:
    def __init__(self, instance: Instance, stage: Stage) -> None:
        self.instance = instance = instance.in_period(stage.period)
        self.stage = stage
        self.traffic = StageTraffic(instance, stage.period)
        builder, self.supply = self.builder_with_variables()
        self.cost = builder.program().cost
        unit = instance.on_lanes(instance.prices.unit)
        self.capacity = sparse.csr_array(diagonal(unit) @ self.supply.capacity)  # [lanes, supply's]
        self.existing = self.supply.existing * unit
        self.unit = unit
        self.cuts_worth_keeping = 6 * len(instance.catalogues)
        self.no_cuts = ModuleCuts(np.zeros((0, len(self.cost))), np.zeros(0))

    def builder_with_variables(self) -> tuple[ProgramBuilder, Supply]:
        builder = ProgramBuilder()
        return builder, self.add_variables(builder)

    def add_variables(self, builder: ProgramBuilder) -> Supply:
        """The supply's, and one for the routing cost in a unit of their size."""
        supply = add_supply(builder, self.instance, self.stage.period, self.stage.periods)
        fees = self.traffic.fee.mean() * self.traffic.volume.mean()
        unit = max(self.stage.weight * self.instance.prices.step.mean(), fees) or 1.0
        builder.columns("routing", [unit], integer=False)
        return supply

    def program(self, cuts: ModuleCuts) -> Program:
        builder, _ = self.builder_with_variables()
        builder.rows(
            (sparse.csr_array(cuts.coefficients), np.arange(len(self.cost))),
            lower=cuts.least_totals,
        )
        return builder.program()

    def capacities(self, point: Floats) -> Floats:
        """[lanes]."""
        return self.capacity @ point[:-1] + self.existing

    def built_capacities(self, point: Floats) -> Floats:
        """[links] the capacities, of those that are built for the most part."""
        links = len(self.instance.catalogues)
        is_built = self.supply.has_module[:links] @ point[:-1] > _BUILT
        return np.where(is_built, self.capacities(point)[:links], 0) * (1 - 1e-6)

    def tightest(self, cuts: ModuleCuts, point: Floats) -> ModuleCuts:
        return cuts.subset(np.argsort(-cuts.violation_depths(point))[: self.cuts_worth_keeping])

    def cost_covering_cut(self, length: Floats) -> ModuleCuts:
        """Σ length · capacity and the routing cost together cover the cheapest paths."""
        traffic = self.traffic
        found = traffic.distances(length * self.instance.load_weight(NO_FAILURE), fees=True)
        least = traffic.volume @ found.distance * _SAFETY - length @ self.existing
        counts = np.append(length @ self.capacity, self.cost[-1] if traffic.has_fees else 0.0)
        return _scaled_cuts(counts[None], np.array([least]))

    def metric_cuts(self, lengths: Floats, states: np.ndarray) -> ModuleCuts:
        """For `lengths` [cuts, lanes] in these states. A lane that is down counts for nothing."""
        lengths = lengths * self.instance.states.is_up[states]
        needed = np.array(
            [
                self.traffic.least_length_times_capacity(*row)
                for row in zip(lengths, states, strict=True)
            ]
        )
        counts = np.column_stack([lengths @ self.capacity, np.zeros(len(lengths))])
        return ModuleCuts(counts, needed * _SAFETY - lengths @ self.existing)


def best_roundings(cuts: ModuleCuts, point: Floats) -> ModuleCuts:
    """Each as it is, or rounded to one of its own coefficients, whichever cuts `point` off most."""
    cuts = cuts.subset((cuts.least_totals > 0) & cuts.coefficients.any(axis=1))
    counts = np.minimum(cuts.coefficients, cuts.least_totals[:, None])  # the variables are whole
    best = _scaled_cuts(counts, cuts.least_totals)
    in_use = np.argsort((counts > 0) * -(point + 1e-6 * counts / counts.max(initial=1)), axis=1)
    divisors = np.take_along_axis(cuts.coefficients, in_use[:, :6], 1).T
    for divisor in *divisors, cuts.coefficients.max(axis=1, initial=0):
        divisor = np.where(divisor > 1e-6 * cuts.least_totals, divisor, cuts.least_totals)
        whole, _, least = mixed_integer_rounding(
            cuts.coefficients / divisor[:, None], cuts.least_totals / divisor
        )
        other = ModuleCuts(np.minimum(whole, least[:, None]), least)
        is_deeper = other.violation_depths(point) > best.violation_depths(point)
        best.coefficients[is_deeper], best.least_totals[is_deeper] = other.subset(is_deeper)
    return best


def _scaled_cuts(counts: Floats, least: Floats) -> ModuleCuts:
    largest = np.where(counts.any(axis=1), counts.max(axis=1, initial=0), 1)
    return ModuleCuts(counts / largest[:, None], least / largest)
