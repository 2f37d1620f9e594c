"""Where each demand is in each state: on the first of its paths that is up."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from robnd.problem.arrays import ints, starts
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import LaneLoads, lane_loads
from robnd.problem.loads.shares import Shares
from robnd.problem.routing.paths import Paths, on_lanes


def path_shares(instance: Instance, paths: Paths, path_ids: np.ndarray) -> Shares:
    """`path_ids` is [demands, ranks]. Dedicated backups carry their demand in every state."""
    state, demand, taken = _moves_in_failures(instance, paths, path_ids)
    if instance.shares_backups:
        rows = _rows_of(instance, paths, np.append(path_ids[:, 0], taken))
    else:
        is_lost = taken < 0
        state = state[is_lost]
        demand = demand[is_lost]
        nowhere = _rows_of(instance, paths, taken[is_lost])
        rows = sparse.vstack([_usual_rows(instance, paths, path_ids), nowhere], "csr")
    return _shares(rows, state, demand)


def loading_shares(instance: Instance, paths: Paths, path_ids: np.ndarray) -> Shares:
    """As `path_shares`. But without shared backups, what a failure loses still takes its room."""
    if instance.shares_backups:
        return path_shares(instance, paths, path_ids)
    return _shares(_usual_rows(instance, paths, path_ids), ints([]), ints([]))


def loads_on_paths(
    instance: Instance, period: int, paths: Paths, path_ids: np.ndarray
) -> LaneLoads:
    return lane_loads(instance, period, loading_shares(instance, paths, path_ids))


def once_for_alike(
    shares_of: Callable[[Instance, Paths, np.ndarray], Shares],
    instance: Instance,
    paths: Paths,
    path_ids: np.ndarray,
) -> list[Shares]:
    """For each period of `path_ids`. One with the paths of the one before gets the same object."""
    found: list[Shares] = []
    for period, own in enumerate(path_ids):
        is_alike = period and np.array_equal(own, path_ids[period - 1])
        found.append(found[-1] if is_alike else shares_of(instance, paths, own))
    return found


def _shares(rows: sparse.csr_array, state: np.ndarray, demand: np.ndarray) -> Shares:
    """`state` and `demand` are those of the rows that follow the ones without a failure."""
    usual = np.arange(rows.shape[0] - len(state))
    return Shares(rows, ints(np.append(0 * usual, state)), ints(np.append(usual, demand)))


def _usual_rows(instance: Instance, paths: Paths, path_ids: np.ndarray) -> sparse.csr_array:
    if instance.has_failures:
        return on_lanes(paths, path_ids, len(instance.ends))
    return _rows_of(instance, paths, path_ids[:, 0])


def _rows_of(instance: Instance, paths: Paths, numbers: np.ndarray) -> sparse.csr_array:
    """[paths, lanes] with an empty row for −1."""
    taken = paths.take(numbers[numbers >= 0])
    hops = np.zeros(len(numbers), np.int32)
    hops[numbers >= 0] = np.diff(taken.hop_start)
    entries = np.ones(len(taken.hop_lane)), taken.hop_lane.copy(), starts(hops).copy()
    return sparse.csr_array(entries, (len(numbers), len(instance.ends)))


def _moves_in_failures(
    instance: Instance, paths: Paths, path_ids: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By state: each state and demand whose working path is down, and its path then, or −1."""
    is_path = path_ids >= 0
    taken = paths.take(path_ids[is_path])
    lane_is_down = np.packbits(~instance.states.is_up.T, axis=1, bitorder="little")
    is_down = np.zeros((*path_ids.shape, lane_is_down.shape[1]), np.uint8)  # a bit for each state
    is_down[is_path] = np.bitwise_or.reduceat(lane_is_down[taken.hop_lane], taken.hop_start[:-1])
    state, demand = np.unpackbits(is_down[:, 0].T, axis=0, bitorder="little").nonzero()
    found = np.full(len(demand), -1)
    for rank in range(path_ids.shape[1] - 1, 0, -1):
        is_up = is_down[demand, rank, state // 8] >> state % 8 & 1 == 0
        found = np.where(is_up & is_path[demand, rank], path_ids[demand, rank], found)
    return state, demand, found
