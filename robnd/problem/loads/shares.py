"""The share of each demand on each lane in every state, and the loads that follow from it.

The states are numbered from 0, which is without a failure. Failure `f` is state `f + 1`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.kernels import allocating_helper, kernel
from robnd.problem.arrays import Flags, Floats, Ints, floats, ints, sort_by_falling_key
from robnd.problem.instance import Instance
from robnd.problem.loads.any_paths import load_model
from robnd.problem.loads.in_states import LaneLoads
from robnd.problem.routing.paths import Paths, on_lanes
from robnd.problem.uncertainty.lane_worst_case import CandidateLinks, PeriodBands, lane_worst_case


class Shares(NamedTuple):
    """A row for each demand, in their order, and then one for each demand that a failure moves.

    Those are by state and demand. A demand whose row is empty is lost.
    """

    rows: sparse.csr_array  # [rows, lanes]
    state: Ints  # [rows]
    demand: Ints  # [rows]

    @classmethod
    def of(cls, rows: sparse.csr_array, state: np.ndarray, demand: np.ndarray) -> "Shares":
        """From rows in any order."""
        order = np.lexsort((demand, state))
        return cls(rows[order], ints(state[order]), ints(demand[order]))

    @property
    def is_lost(self) -> np.ndarray:
        """[rows]."""
        return np.diff(self.rows.indptr) == 0

    def in_state(self, state: int) -> tuple[Ints, sparse.csr_array]:
        """The demands that have a row in it, and those rows."""
        first, end = np.searchsorted(self.state, [state, state + 1])
        return self.demand[first:end], self.rows[first:end]

    def row_numbers(self, state: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """Of the rows that hold for these demands in these states."""
        width = np.int64(self.demand.max() + 1)
        known, wanted = self.state * width + self.demand, state * width + demand
        at = np.searchsorted(known, wanted) % len(known)
        return np.where(known[at] == wanted, at, demand)


class StateLoads(NamedTuple):
    """Each is [states, lanes]."""

    nominal: Floats
    worst_case: Floats

    def by_lane(self) -> LaneLoads:
        """It has no counts and no duals, which only the search over paths needs."""
        failing = self.worst_case[1:] if len(self.worst_case) > 1 else self.worst_case
        return LaneLoads(
            ints([]), self.nominal[0], self.worst_case[0], failing.max(axis=0),
            ints(failing.argmax(axis=0)), floats([]),
        )  # fmt: skip


def lanes_down(instance: Instance) -> np.ndarray:
    """[states, lanes]."""
    sizes = np.diff(instance.failures.down_start)
    is_down = np.zeros((instance.failures.links, len(sizes) + 1), bool)
    is_down[instance.failures.down_link, np.repeat(np.arange(len(sizes)) + 1, sizes)] = True
    return instance.on_lanes(is_down).T


def path_shares(instance: Instance, paths: Paths, path_ids: np.ndarray) -> Shares:
    """A demand takes the first of its paths in `path_ids` [demands, ranks] that is up."""
    (demands, ranks), lanes = path_ids.shape, len(instance.ends)
    is_dedicated = instance.has_failures and not instance.shares_backups
    crosses = on_lanes(paths, path_ids.reshape(-1, 1), lanes)
    cuts = sparse.csr_array(crosses @ sparse.csr_array(lanes_down(instance).T.astype(float)))
    demand, state = cuts[np.arange(demands) * ranks].nonzero()
    taken = np.full(len(demand), -1)
    for rank in range(ranks - 1, 0, -1) if len(demand) else ():
        is_up = (cuts[demand * ranks + rank, state] == 0) & (path_ids[demand, rank] >= 0)
        taken = np.where(is_up, path_ids[demand, rank], taken)
    moves = taken < 0 if is_dedicated else np.ones(len(taken), bool)
    usual = on_lanes(paths, path_ids if is_dedicated else path_ids[:, :1], lanes)
    return Shares.of(
        sparse.vstack([usual, on_lanes(paths, taken[moves, None], lanes)], "csr"),
        np.append(np.zeros(demands, int), state[moves]),
        np.append(np.arange(demands), demand[moves]),
    )


def state_loads(instance: Instance, by_period: list[Shares]) -> list[StateLoads]:
    """A period that is the one before scaled is not worked out again."""
    found, total = list[StateLoads](), instance.traffic.volume.sum(axis=1)
    for period, shares in enumerate(by_period):
        is_alike = period and instance.grows_evenly and shares is by_period[period - 1]
        if is_alike and total[period - 1]:
            found.append(StateLoads(*np.multiply(found[-1], total[period] / total[period - 1])))
        else:
            found.append(loads_in_period(instance, period, shares))
    return found


class _ByLane(NamedTuple):
    """The entries of `Shares`, by lane and then by state."""

    start: Ints  # [lanes + 1]
    state: Ints
    demand: Ints
    volume: Floats  # of the demand, times its share
    has_row: Flags  # [states, demands]


def loads_in_period(instance: Instance, period: int, shares: Shares) -> StateLoads:
    bands, own, _ = load_model(instance, period)
    columns, states = shares.rows.tocsc(), len(instance.failures.down_start)
    has_row, demand = np.zeros((states, len(bands.volume)), bool), shares.demand[columns.indices]
    has_row[shares.state, shares.demand] = True
    entries = _ByLane(
        ints(columns.indptr), ints(shares.state[columns.indices]), ints(demand),
        floats(columns.data * bands.volume[demand]), has_row,
    )  # fmt: skip
    loads = np.zeros((2, states, len(instance.ends)))
    _add_up(bands._replace(volume=np.zeros(len(bands.volume))), own, entries, loads)
    return StateLoads(*loads * ~lanes_down(instance))


@kernel
def _add_up(
    bands: PeriodBands, own: CandidateLinks | None, entries: _ByLane, loads: Floats
) -> None:
    """`bands.volume` is room for what each demand has on a lane."""
    demands, volumes = np.empty((2, len(bands.volume)), np.int32), np.empty((2, len(bands.volume)))
    for lane in range(len(entries.start) - 1):
        entry, end, usual = entries.start[lane], entries.start[lane + 1], 0
        for state in range(loads.shape[1]):
            now, count = min(state, 1), 0
            for place in range(usual):
                demands[now, count], volumes[now, count] = demands[0, place], volumes[0, place]
                count += not entries.has_row[state, demands[0, place]]
            is_changed = count < usual
            while entry < end and entries.state[entry] == state:
                demands[now, count], volumes[now, count] = (
                    entries.demand[entry],
                    entries.volume[entry],
                )
                entry, count, is_changed = entry + 1, count + 1, True
            nominal, worst = loads[0, 0, lane], loads[1, 0, lane]
            if is_changed:
                nominal, worst = _on_lane(
                    bands, own, lane, demands[now, :count], volumes[now, :count]
                )
            loads[0, state, lane], loads[1, state, lane] = nominal, worst
            usual = usual if state else count


@allocating_helper
def _on_lane(
    bands: PeriodBands, own: CandidateLinks | None, lane: int, demands: Ints, volumes: Floats
) -> tuple[float, float]:
    nominal = 0.0
    for place, demand in enumerate(demands):
        bands.volume[demand], nominal = volumes[place], nominal + volumes[place]
    if not len(bands.downward):
        return nominal, nominal
    sort_by_falling_key(demands, volumes)
    duals = np.empty(len(bands.downward))
    return nominal, lane_worst_case(bands, own, lane % len(bands.candidates), demands, duals)
