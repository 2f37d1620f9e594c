"""Moves on a `RoutingState`, with what they cost. They stand open until they are kept or undone."""

from typing import Any

from numpy.typing import NDArray

from robnd.kernels.structs import Struct, record_type
from robnd.problem.arrays import Flags, Floats, Ints, Singles
from robnd.problem.graph.path_search import DemandPaths
from robnd.problem.graph.paths import Paths
from robnd.search.state.number_set import NumberSet
from robnd.search.state.routing_state import RoutingState

LANE_PRICE = record_type(
    need=float,  # the worst case, as `lane_needs` has it
    step_bottom=float,  # the needs between which the link's purchases stay as they are
    step_top=float,
    next_step_top=float,  # the same for the next step, with the link's cost there
    next_cost=float,
    cost=float,  # of the link's purchases in all layers
    saving=float,  # if the need fell to `step_bottom`
    slope=float,  # a price per unit of need, which keeps idle room free for others
    factor=float,  # on the price of a step, in the open moves' choice of paths
    penalty=float,  # for taking the lane at all
    most_need_ratio=float,  # no worst case is more than this times the weights
    per_unit=float,  # from a need to the unit of `CapacitySteps`
    weight=float,  # these four as in `PeriodCosts`
    floor=float,
    ceiling=float,
    surcharge=float,
    other_lane=int,  # the lane that shares its capacity, or itself
)


class Undo(Struct):
    """What the open moves have changed, as it was before them."""

    changed_lanes: NumberSet
    moved_demands: NumberSet
    lanes: NDArray
    prices: NDArray
    added: Singles
    paths: DemandPaths


class Moves(Struct):
    state: RoutingState
    movable: Flags  # [demands]
    prices: NDArray  # [layers, lanes] of `LANE_PRICE`
    step_ranges: NDArray  # these two as in `CapacitySteps`
    steps: Floats
    linear_cost_share: float  # the part of a price that is charged as a slope
    fee_volume: Floats  # [demands] on which routing costs are paid
    slope_volume: Floats  # [demands] on which the slopes are paid
    least_fees: Floats  # [targets, nodes] of a unit
    least_slopes: Floats  # [targets, nodes]
    pool: Paths
    neighbours: Ints  # [2, demands] the paths in `pool` before and after the layers, or −1
    reroute_prices: Floats  # [2] for differing from those
    change: Any  # a record: by the open moves, in the `true` cost and in the one `with_slopes`
    undo: Undo
    lane_costs: Floats  # [lanes] for one demand
    needs: Floats  # [layers] room to work in
