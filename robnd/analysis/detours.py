"""Where a plan without backups could send the demands that a failure hits."""

import numpy as np
from scipy import sparse

from robnd.analysis.cheapest_paths import CheapestPaths
from robnd.analysis.state_limits import FITS
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares


def with_detours(instance: Instance, period: int, shares: Shares, capacity: Floats) -> Shares:
    """They go largest first over the cheapest surviving path with room for their nominal volume.

    `capacity` is [links].
    """
    paths = CheapestPaths(instance)
    volume = instance.traffic.volume[period]
    _, usual = shares.in_state(0)
    limit = instance.on_lanes(capacity) * instance.scenario.failure_utilisation * FITS
    spare = limit - volume @ usual
    rows: list[int] = []
    lanes: list[int] = []
    for state, is_down in enumerate(~instance.states.is_up[1:], 1):
        own_rows = np.flatnonzero(shares.state == state)
        hit = shares.demand[own_rows]
        room = np.where(is_down, -np.inf, spare + volume[hit] @ usual[hit])
        for row in own_rows[np.argsort(-volume[hit], kind="stable")]:
            demand = shares.demand[row]
            cost = np.where(room >= volume[demand], instance.unit_costs, np.inf)
            taken = paths.lanes(instance.admissible.ends[demand], cost)
            room[taken] -= volume[demand]
            rows += [row] * len(taken)
            lanes += taken
    detours = sparse.csr_array((np.ones(len(rows)), (rows, lanes)), shares.rows.shape)
    return shares._replace(rows=shares.rows + detours)
