"""Where each demand is in each state: on the first of its paths that is up."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Ints, index, ints, starts
from robnd.problem.graph.paths import Paths, lanes_on, on_lanes
from robnd.problem.graph.states import NO_FAILURE, States, failures_on, is_up
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import LaneLoads, lane_loads
from robnd.problem.loads.shares import Shares


def path_shares(instance: Instance, paths: Paths, path_ids: np.ndarray) -> Shares:
    """`path_ids` is [demands, ranks]. Dedicated backups carry their demand in every state."""
    shares = _on_one_path(instance, paths, path_ids)
    if instance.shares_backups or not instance.has_failures:
        return shares
    usual = loading_shares(instance, paths, path_ids)
    is_lost = shares.is_lost & (shares.state != NO_FAILURE)
    return Shares(
        sparse.vstack([usual.rows, shares.rows[np.flatnonzero(is_lost)]], "csr"),
        ints(np.append(usual.state, shares.state[is_lost])),
        ints(np.append(usual.demand, shares.demand[is_lost])),
    )


def loading_shares(instance: Instance, paths: Paths, path_ids: np.ndarray) -> Shares:
    """As `path_shares`. But with dedicated backups, what a failure loses still takes its room."""
    if instance.shares_backups or not instance.has_failures:
        return _on_one_path(instance, paths, path_ids)
    demands = np.arange(len(path_ids))
    return Shares(on_lanes(paths, path_ids, len(instance.ends)), ints(0 * demands), ints(demands))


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


class _Rows(Struct):
    """Where `demand` is empty, the rows and their entries are only counted."""

    next_row: Ints  # [states]
    next_entry: Ints  # [states]
    demand: Ints  # [rows]
    start: Ints  # [rows + 1]
    lane: Ints  # [entries]


def _on_one_path(instance: Instance, paths: Paths, path_ids: np.ndarray) -> Shares:
    states = instance.states
    given = states, paths, ints(path_ids), np.empty(states.count + 1, np.int32)
    row_counts, entry_counts = np.zeros((2, states.count), np.int32)
    _write_rows(*given, _Rows(row_counts, entry_counts, *np.empty((3, 0), np.int32)))
    rows = _Rows(
        next_row=starts(row_counts).copy(),
        next_entry=starts(entry_counts).copy(),
        demand=np.empty(row_counts.sum(), np.int32),
        start=np.zeros(row_counts.sum() + 1, np.int32),
        lane=np.empty(entry_counts.sum(), np.int32),
    )
    _write_rows(*given, rows)
    entries = np.ones(len(rows.lane)), rows.lane, rows.start
    matrix = sparse.csr_array(entries, (len(rows.demand), len(instance.ends)))
    return Shares(matrix, ints(np.repeat(np.arange(states.count), row_counts)), rows.demand)


@lean_kernel
def _write_rows(states: States, paths: Paths, path_ids: Ints, failures: Ints, rows: _Rows) -> None:
    for demand in range(len(path_ids)):
        working = lanes_on(paths, path_ids[demand, 0])
        _add_row(rows, NO_FAILURE, demand, working)
        for at in range(failures_on(states, working, failures)):
            taken = working[:0]
            for rank in range(path_ids.shape[1] - 1, 0, -1):
                backup = lanes_on(paths, path_ids[demand, rank])
                if len(backup) and is_up(states, failures[at], backup):
                    taken = backup
            _add_row(rows, failures[at], demand, taken)


@helper
def _add_row(rows: _Rows, state: int, demand: int, path: Ints) -> None:
    row = rows.next_row[state]
    first = rows.next_entry[state]
    rows.next_row[state] += 1
    rows.next_entry[state] += len(path)
    if len(rows.demand):
        rows.demand[row] = demand
        rows.start[row + 1] = first + len(path)
        for hop in range(len(path)):
            rows.lane[index(first + hop)] = path[hop]
