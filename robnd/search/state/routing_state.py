"""A routing while it is being changed, with each lane's load in each state.

It holds some periods at once, its *layers*, in which a demand that may move has the same paths.
With the bands' duals w fixed, a worst case is linear in the demands: each has a *weight* on each
lane. So one row of numbers holds what each failure adds to a lane.
"""

import numpy as np
from numpy.typing import NDArray

from robnd.kernels.structs import Struct, record_type
from robnd.problem.arrays import Floats, Ints, Singles
from robnd.problem.graph.path_search import DemandPaths, PathSearch

DemandSets = NDArray[np.uint64]  # one bit for each demand, by falling volume

LANE = record_type(
    load=float,  # the weights of its demands without a failure
    most_added=float,  # the most that a failure adds to that
    base=float,  # what its worst case has beyond the weights
    band_growth=float,  # what a demand adds by making the bands larger
    fee=float,  # its routing cost
    paths=int,  # how many take it
)
ROUNDING = 1 + 2e-6  # the loads of failures have single precision, which must not overfill a lane


class RoutingState(Struct):
    search: PathSearch
    shares_backups: bool  # if not, a lane carries all its paths, and the same in every state
    failure_weight: float
    volume: Floats  # [layers, demands]
    band_rises: Floats  # [layers, demands, bands] the upward deviations, as volumes
    by_volume: Ints  # [demands] falling, in the last layer
    volume_rank: Ints  # [demands] each one's place in that order

    paths: DemandPaths
    lanes: NDArray  # [layers, lanes] of `LANE`
    added: Singles  # [layers, lanes, states] to the load; filled up, to be read 32 at a time
    band_duals: Floats  # [layers, lanes, bands] w
    users: DemandSets  # [ranks, lanes, words] whose path of that rank takes the lane
    switchers: DemandSets  # [ranks, states, words] who leaves its working path, or takes a backup

    # Room to work in:
    failures: Ints
    demands: Ints
    volumes: Floats
    random: np.ndarray
