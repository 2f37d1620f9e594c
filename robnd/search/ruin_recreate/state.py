"""What a series of rounds is given, and what it changes.

A series works on some periods at once, its *layers*, in which a demand has the same paths.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.kernels import specialised
from robnd.problem.arrays import Flags, Floats, Ints
from robnd.problem.routing.admissible import Admissible
from robnd.problem.routing.failures import Failures
from robnd.problem.routing.graph import Graph
from robnd.problem.routing.paths import Paths

LANE = np.dtype(
    [
        ("load", float),  # the weights of its demands without a failure
        ("spare", float),  # the most that a failure adds to that
        ("need", float),  # the worst case that follows, as `link_needs` has it
        ("base", float),  # what the worst case has beyond the weights
        ("most_need_ratio", float),  # no worst case is more than this times the weights
        ("band_growth", float),  # what a demand adds by making the bands larger
        ("step_bottom", float),  # the needs between which the link's purchases stay as they are
        ("step_top", float),
        ("next_step_top", float),  # the same for the next step, with the link's cost there
        ("next_cost", float),
        ("cost", float),  # of the link's purchases in all layers
        ("saving", float),  # if the need fell to `step_bottom`
        ("slope", float),  # a price per unit of need, which keeps idle room free for others
        ("factor", float),  # on the price of a step, for this round's choice of paths
        ("penalty", float),  # likewise, for taking the lane at all
        ("routing", float),  # its routing cost
        ("per_unit", float),  # from a need to the unit of `CapacitySteps`
        ("weight", float),  # these four as in `PeriodCosts`
        ("floor", float),
        ("ceiling", float),
        ("surcharge", float),
        ("paths", np.int64),  # how many take it
        ("other_lane", np.int64),  # the lane that shares its capacity, or itself
    ]
)
BARRED = 1e30
JUDGED, TRUE = 0, 1


class SearchInput(NamedTuple):
    graph: Graph
    failures: Failures
    admissible: Admissible
    path_pool: Paths  # a pool
    own_path_start: Ints  # [demands + 1] each one's own paths in it
    paths_before_and_after: (
        Ints  # [2, demands] the path in the period before and after the layers, or −1
    )
    reroute_prices: Floats  # [2] for differing from those
    volume: Floats  # [layers, demands]
    band_rises: Floats  # [layers, demands, bands] the upward deviations, as volumes
    band_duals: Floats  # [layers, lanes, bands] w
    volume_for_routing_cost: Floats  # [demands] the volume on which routing costs are paid
    linearly_priced_volume: Floats  # [demands] the volume on which the slopes are paid
    least_path_costs: (
        Floats  # [2, targets, nodes] in routing costs, and in the least prices of a unit
    )
    step_ranges: NDArray  # these two as in `CapacitySteps`
    steps: Floats
    movable: Flags  # [demands]
    link_trails: Floats  # [links] from 0 to 1: how much good plans use each
    linear_cost_share: float  # the part of a price that is charged as a slope
    idle_backup_cost_share: float  # these three as in `ReroutingTuning`
    pair_search_chance: float
    backup_only_chance: float
    failure_weight: float
    has_failures: bool
    shares_backups: bool


class LaneRecords(NamedTuple):
    lanes: NDArray  # [layers, lanes] of `LANE`
    added_by_failure: Floats  # [layers, lanes, failures] what each adds, where backups are shared


class PathRows(NamedTuple):
    """Each demand's working path and backups, written out."""

    lanes: Ints  # [demands, ranks, most hops]
    hop_counts: Ints  # [demands, ranks] 0 where there is no such path


class NumberSet(NamedTuple):
    """A set of small numbers, in the order in which they have joined it."""

    members: Ints  # the last entry is their number
    is_member: Flags


class SearchState(NamedTuple):
    loads: LaneRecords
    path_rows: PathRows
    loads_before_round: LaneRecords  # of the touched lanes, before the round
    path_rows_before_round: PathRows  # before the round
    demand_is_on_lane: Flags  # [lanes, demands] before the round, for those that may move
    touched_lanes: NumberSet  # the round's lanes
    moved_demands: NumberSet  # the round's demands
    cost_change: Floats  # [2] the round's, in the cost that it is JUDGED by and in the TRUE one
    lane_costs: Floats  # [lanes] for a search
    need_buffer: Floats  # [layers] of one lane
    failure_buffer: Ints  # some failures
    demand_buffer: Ints  # some demands
    sort_keys: Floats  # [demands] room for sorting some
    lane_buffer: Ints  # [lanes]
    random_state: np.ndarray  # [1] of 64 bits


def number_set(count: int) -> NumberSet:
    return NumberSet(np.zeros(count + 1, np.int32), np.zeros(count, bool))


@specialised
def add_to_number_set(numbers: NumberSet, number: int) -> bool:
    """Tell whether it is new."""
    if numbers.is_member[number]:
        return False
    numbers.is_member[number], numbers.members[numbers.members[-1]] = True, number
    numbers.members[-1] += 1
    return True


@specialised
def clear_number_set(numbers: NumberSet) -> None:
    for at in range(numbers.members[-1]):
        numbers.is_member[numbers.members[at]] = False
    numbers.members[-1] = 0


@specialised
def copy_row(source: PathRows, target: PathRows, demand: int) -> None:
    for rank in range(source.hop_counts.shape[1]):
        target.hop_counts[demand, rank] = source.hop_counts[demand, rank]
        for hop in range(source.hop_counts[demand, rank]):
            target.lanes[demand, rank, hop] = source.lanes[demand, rank, hop]
