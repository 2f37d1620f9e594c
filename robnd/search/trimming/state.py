"""What a trimming search is given, and what it changes.

Its loads are those of one period. A *state* is a failure, and the state without one comes after
them. Loads are single-precision numbers, so that a lane's states can be gone through eight at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robnd.problem.arrays import Flags, Floats, Ints, Singles
from robnd.problem.routing.failures import Failures
from robnd.problem.routing.graph import Graph
from robnd.problem.routing.paths import Paths

DemandSets = NDArray[np.uint64]  # [sets, words] one bit for each demand, by falling volume

LANE = np.dtype(
    [
        ("usual_load", np.float32),  # the weights of its demands without a failure
        ("most_added", np.float32),  # the most that a state adds to that
        ("base_load", np.float32),  # what its worst case has beyond the weights
        ("room", np.float32),  # the weights that fit in a failure
        ("path_cost", np.float32),  # per unit of volume, which keeps paths short
        ("fee", np.float32),  # its routing cost
        ("barred_for", np.int64),  # the number of the path search that may not take it
    ]
)


class CapacityLevels(NamedTuple):
    """Each link's choices, by rising capacity."""

    capacity: Floats  # [links, levels] the load that it may carry without a failure
    cost: Floats  # [links, levels] of its purchases in all periods; ∞ after its last level


class TrimmingRules(NamedTuple):
    """As in `TrimmingTuning`."""

    steps_per_round: int
    margin: float  # as a volume
    margin_weight: float
    backup_cost_share: float
    backup_only_chance: float
    path_noise: float
    level_noise: float
    weight_memory: float
    most_fixed_rounds: int
    large_demand_bias: float
    other_moves: float
    refresh_chance: float


class TrimmingInput(NamedTuple):
    graph: Graph
    failures: Failures
    ends: Ints  # [demands, 2] these four as in `Admissible`
    max_hops: Ints
    max_delay: Floats
    is_listed: Flags
    own_paths: Paths
    own_path_start: Ints  # [demands + 1]
    keeps_working_path: Flags  # [demands]
    by_volume: Ints  # [demands] falling
    volume_rank: Ints  # [demands] each one's place in that order
    volume: Floats  # [demands]
    band_rises: Floats  # [demands, bands] the upward deviations, as volumes
    least_path_costs: Floats  # [targets, nodes] per unit of volume
    levels: CapacityLevels
    failure_weight: float
    rules: TrimmingRules


class Routing(NamedTuple):
    """The last row is room for the paths that a demand tries."""

    lanes: Ints  # [demands + 1, ranks, most hops]
    hop_counts: Ints  # [demands + 1, ranks] 0 where there is no such path


class PathSearch(NamedTuple):
    distance: Floats  # [nodes]
    arc: Ints  # [nodes] by which each was reached
    keys: Floats  # a binary heap of nodes
    heap: Ints


class TrimmingState(NamedTuple):
    routing: Routing
    best_routing: Routing
    lanes: NDArray  # [lanes] of `LANE`
    added_load: Singles  # [lanes, states] to the usual one
    overflow_weight: Singles  # [lanes, states] from 1 up: higher where an overflow has lasted
    band_duals: Floats  # [lanes, bands] w
    works_on: DemandSets  # by lane
    backs_up_on: DemandSets  # by lane
    is_hit_by: DemandSets  # by state
    level: Ints  # [links]
    fixed_until: Ints  # [links] the round from which the level may change again
    counts: NDArray[np.int64]  # of ROUNDS, PATH_SEARCHES and FITS
    costs: Floats  # the routing FEES, and the TARGET that the next routing must be cheaper than
    path_search: PathSearch
    failure_buffer: Ints
    demand_buffer: Ints
    random_state: np.ndarray


ROUNDS, PATH_SEARCHES, FITS = range(3)
FEES, TARGET = range(2)
