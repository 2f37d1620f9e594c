"""The compact robust model (Rob-MP-CNDP), for all periods or for one stage.

It departs from the paper's in form only. The sign of `w` makes a band size mean "at most" for an
upward band, and "at least" for a downward one. There is one `z` per link and demand.
Capacity variables count the modules in place, not those bought.
Loads are measured in the unit of their link.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from robnd.mip.program import Program, ProgramBuilder, Rows, diagonal, picker, row_matrix
from robnd.mip.purchase_model import RoutingCost, SupplyOverTime
from robnd.mip.supply import Supply, add_stage_supply, add_supply
from robnd.problem.arrays import Flags, Floats
from robnd.problem.graph.own_paths import OwnPaths, cheapest_of
from robnd.problem.instance import Instance
from robnd.problem.loads.linear import LinearLoad
from robnd.problem.periods.period_costs import PeriodCosts
from robnd.problem.periods.stages import Stage


class PathVariables(NamedTuple):
    """One period's path variables. A demand with one allowed path is fixed and has none."""

    period: int
    allowed: Flags  # [paths]
    free: np.ndarray  # the paths that have a variable
    x: np.ndarray  # the numbers of those variables
    on_lane: sparse.csr_array  # [uses, free] 1 where the path makes the use
    fixed_on_lane: Floats  # [uses] 1 where a fixed demand makes the use


class LaneUses(NamedTuple):
    """Demands that may be on lanes in one period. Each is there as far as made · x + fixed."""

    period: int
    demand: np.ndarray  # [uses]
    lane: np.ndarray  # [uses]
    is_candidate: Flags  # [uses]
    usage: sparse.csr_array  # [uses, variables]
    x: np.ndarray  # the numbers of those variables
    fixed: Floats  # [uses]


@dataclass(frozen=True)
class Model:
    program: Program
    own_paths: OwnPaths
    choices: list[PathVariables]

    def start(self, routing: np.ndarray) -> Floats:
        """The path variables of a routing; the solver fills in the rest."""
        values = np.full(len(self.program.cost), np.nan)
        for choice in self.choices:
            values[choice.x] = np.isin(choice.free, routing[choice.period])
        return values

    def near(self, routing: np.ndarray, most_changes: int | None) -> "Model":
        """At most so many demands leave their paths in `routing`, in each period."""
        if most_changes is None:
            return self
        kept = [choice.x[np.isin(choice.free, routing[choice.period])] for choice in self.choices]
        matrix = row_matrix(kept, [np.ones(len(x)) for x in kept], len(self.program.cost))
        least = np.array([len(x) - most_changes for x in kept], float)
        return replace(self, program=self.program.with_rows(Rows(matrix, least)))

    def shares(self, choice: PathVariables, values: Floats) -> Floats:
        """[paths] the share of its demand that each path carries."""
        shares = choice.allowed.astype(float)
        shares[choice.free] = values[choice.x]
        return shares

    def routing(self, values: Floats, others: np.ndarray) -> np.ndarray:
        """The solution's routing in the model's periods, and `others` in the rest."""
        routing = np.array(others)
        for choice in self.choices:
            routing[choice.period] = cheapest_of(self.own_paths, -self.shares(choice, values))
        return routing


def whole_model(
    instance: Instance, allowed: Flags, may_exceed: bool = False, keeps_fixed: bool = False
) -> Model:
    """All periods at once, over the `allowed` moves, [periods, paths].

    If it `keeps_fixed`, a demand without a choice has a variable too.
    """
    builder = ProgramBuilder()
    choices = []
    supplies = SupplyOverTime(builder, instance, may_exceed)
    price = instance.scenario.reroute_cost
    today = instance.admissible.current[instance.own_paths.path_demand]
    leaves = (today >= 0) & (today != np.arange(len(today)))
    allowed, leaving = (allowed & ~leaves, 0) if price == np.inf else (allowed, price * leaves)
    for period in range(instance.scenario.periods):
        supply = supplies.add_period(period)
        fees = instance.path_fees(period)
        costs = fees + (0 if period else leaving)
        choice = add_choice(
            builder, instance.own_paths, period, allowed[period], costs, keeps_fixed
        )
        add_robust_capacity(builder, instance, choice, supply)
        fixed = fees @ choice.allowed - fees[choice.free].sum()
        supplies.add_budget(period, RoutingCost(fixed, fees[choice.free], choice.x))
        choices.append(choice)
        if price and period:
            _add_reroutes(builder, instance, *choices[-2:])
    return Model(supplies.program(), instance.own_paths, choices)


def _add_reroutes(
    builder: ProgramBuilder, instance: Instance, before: PathVariables, choice: PathVariables
) -> None:
    """Both periods allow the same paths."""
    price = instance.scenario.reroute_cost
    same = diagonal(np.ones(len(choice.x)))
    cost, most = (0, 0) if price == np.inf else (price * instance.prices.factor[choice.period], 1)
    joins = builder.columns("joins", np.full(len(choice.x), cost), most, integer=False)
    builder.rows((same, joins), (-same, choice.x), (same, before.x), lower=0)


def sole_stage_model(instance: Instance, stage: Stage) -> Model:
    """One stage on its own, over all candidate paths."""
    builder = ProgramBuilder()
    period = stage.period
    own_paths = instance.own_paths
    supply = add_supply(builder, instance, period, stage.periods)
    allowed = np.ones(len(own_paths.path_demand), bool)
    choice = add_choice(builder, own_paths, period, allowed, instance.path_fees(period))
    add_robust_capacity(builder, instance, choice, supply)
    return Model(builder.program(), own_paths, [choice])


def stage_model(instance: Instance, allowed: Flags, costs: PeriodCosts, load: LinearLoad) -> Model:
    """One period, given the others, over the `allowed` paths.

    With a linear `load` in place of the worst case it has no w and z, and one row per lane.
    """
    builder = ProgramBuilder()
    supply = add_stage_supply(builder, instance, costs)
    choice = add_choice(builder, instance.own_paths, costs.period, allowed, costs.fees)
    _add_linear_capacity(builder, instance, choice, supply, load)
    return Model(builder.program(), instance.own_paths, [choice])


def add_choice(
    builder: ProgramBuilder,
    own_paths: OwnPaths,
    period: int,
    allowed: Flags,
    fees: Floats,
    keeps_fixed: bool = False,
) -> PathVariables:
    options = np.add.reduceat(allowed, own_paths.path_start[:-1], dtype=int)[own_paths.path_demand]
    is_fixed = allowed & (options == 1) & (not keeps_fixed)
    free = np.flatnonzero(allowed & ~is_fixed)
    least = np.minimum.reduceat(np.where(allowed, fees, np.inf), own_paths.path_start[:-1])
    builder.offset += least.sum()
    demand = own_paths.path_demand[free]
    keys: dict[str, ArrayLike] = {
        "t": period,
        "d": demand,
        "c": free - own_paths.path_start[demand],
    }
    x = builder.columns("path", fees[free] - least[demand], 1, integer=True, **keys)
    demands, row = np.unique(demand, return_inverse=True)
    builder.rows((picker(row, len(demands)).T, x), lower=1, upper=1)
    makes = sparse.csr_array(
        (np.ones(len(own_paths.hop_use)), own_paths.hop_use, own_paths.hop_start),
        (len(allowed), len(own_paths.use_lane)),
    )
    fixed = is_fixed.astype(float)
    return PathVariables(period, allowed, free, x, makes[free].T.tocsr(), makes.T @ fixed)


def _add_linear_capacity(
    builder: ProgramBuilder,
    instance: Instance,
    choice: PathVariables,
    supply: Supply,
    load: LinearLoad,
) -> None:
    lane = instance.own_paths.use_lane
    unit = instance.on_lanes(instance.prices.unit)
    weights = picker(lane, len(unit), load.weight / unit[lane]).T
    builder.rows(
        (weights @ choice.on_lane, choice.x),
        (-supply.capacity, supply.variables),
        upper=supply.existing - load.base / unit - weights @ choice.fixed_on_lane,
    )


def add_robust_capacity(
    builder: ProgramBuilder, instance: Instance, choice: PathVariables, supply: Supply
) -> None:
    own_paths = instance.own_paths
    possible = choice.on_lane.sum(axis=1) + choice.fixed_on_lane > 0
    uses = np.flatnonzero(possible & np.isfinite(supply.existing)[own_paths.use_lane])
    demand = own_paths.use_demand[uses]
    lane = own_paths.use_lane[uses]
    is_candidate = instance.candidate_uses[uses]
    carried = LaneUses(
        choice.period,
        demand,
        lane,
        is_candidate,
        choice.on_lane[uses],
        choice.x,
        choice.fixed_on_lane[uses],
    )
    add_worst_case(builder, instance, carried, supply, instance.bands.size_in(choice.period))


def add_worst_case(
    builder: ProgramBuilder,
    instance: Instance,
    carried: LaneUses,
    supply: Supply,
    sizes: np.ndarray,
    growth: np.ndarray | None = None,
) -> None:
    """Nominal load + Σ θ w + Σ z ≤ capacity on each lane, where w + z covers every deviation.

    θ is `sizes` [links, bands], plus the `growth` [links, bands, demands] that the first, the
    second and each further demand on the lane brings.
    """
    period, demand, lane, is_candidate, usage, x, fixed = carried
    lanes = len(instance.ends)
    unit = instance.on_lanes(instance.prices.unit)
    volume = instance.traffic.volume[period]
    on_lane = picker(lane, lanes)
    size = volume[demand] / unit[lane]
    terms = [(on_lane.T @ diagonal(size) @ usage, x), (-supply.capacity, supply.variables)]
    bands = instance.bands
    same = diagonal(np.ones(lanes))
    if len(bands.downward):
        z = builder.columns("z", np.zeros(len(lane)), integer=False)
        terms.append((on_lane.T, z))
    if bands.downward.any():  # one z for all the candidates that the model keeps off the lane
        elsewhere = builder.columns("z_elsewhere", np.zeros(lanes), integer=False)
        count = instance.on_lanes(bands.candidates) - np.bincount(lane, is_candidate, lanes)
        terms.append((diagonal(count), elsewhere))
    deviations = (volume[:, None] * bands.deviation_in(period))[demand] / unit[lane, None]
    for band, sign in enumerate(np.where(bands.downward, -1, 1)):
        w = builder.columns(f"w{band + 1}", np.zeros(lanes), integer=False)  # its absolute value
        terms.append((diagonal(sign * instance.on_lanes(sizes)[:, band]), w))
        if growth is not None:
            steps = instance.on_lanes(growth[:, band])
            terms.append(_add_growth(builder, carried, steps, w, deviations[:, band]))
        rows = np.flatnonzero(is_candidate | (sign > 0))
        builder.rows(
            (sign * on_lane[rows], w),
            (picker(rows, len(lane)), z),
            (-diagonal(deviations[rows, band]) @ usage[rows], x),
            lower=(deviations[:, band] * fixed)[rows],
        )
        if sign < 0:
            builder.rows((-same, w), (same, elsewhere), lower=0)
    builder.rows(*terms, upper=supply.existing - on_lane.T @ (size * fixed))


def _add_growth(
    builder: ProgramBuilder, carried: LaneUses, steps: np.ndarray, w: np.ndarray, deviations: Floats
) -> tuple[sparse.sparray, np.ndarray]:
    """A term for w times those of a band's `steps` [lanes, demands] that a lane's demands reach."""
    lanes, demands = steps.shape
    lane, before = steps.nonzero()
    on_lane = picker(carried.lane, lanes).T.tocsr()[lane]
    is_reached = builder.columns("grown", np.zeros(len(lane)), 1, integer=True)
    builder.rows(
        (on_lane @ carried.usage, carried.x),
        (diagonal(before - float(demands)), is_reached),
        upper=before - on_lane @ carried.fixed,
    )
    highest_w = np.zeros(lanes)
    np.maximum.at(highest_w, carried.lane, deviations)
    product = builder.columns("w_grown", np.zeros(len(lane)), integer=False)
    builder.rows(
        (diagonal(np.ones(len(lane))), product),
        (-picker(lane, lanes), w),
        (-diagonal(highest_w[lane]), is_reached),
        lower=-highest_w[lane],
    )
    return picker(lane, lanes, steps[lane, before].astype(float)).T, product
