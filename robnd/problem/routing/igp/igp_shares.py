"""The share of each demand on each lane, where the IGP routes it."""

import numpy as np
from scipy import sparse

from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, Ints, ints, span, starts, whole
from robnd.problem.graph.states import States
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares
from robnd.problem.routing.igp.ecmp import (
    Ecmp,
    carries_traffic,
    ecmp_over,
    find_next_hops,
    forget_failure,
    forward,
    repair,
    set_metrics,
)


class _Demands(Struct):
    start: Ints  # [nodes + 1] those that end at each
    number: Ints
    source: Ints


class _Rows(Struct):
    """What does not fit is counted all the same."""

    counts: Ints  # of the rows and of the entries
    head: Ints  # [rows, 3] its state, its demand, and where its entries end
    lane: Ints
    share: Floats
    of_demand: Floats  # [lanes] room for one row
    of_target: Floats  # [lanes] and for the sum of a target's rows without a failure


def igp_shares(instance: Instance, metrics: np.ndarray) -> Shares:
    """Under `metrics` [links], with 0 for those that take no part."""
    return shares_between(instance, metrics, instance.admissible.ends)


def shares_between(instance: Instance, metrics: np.ndarray, ends: Ints) -> Shares:
    """Of one unit of traffic from each source to its target, with `ends` [pairs, 2]."""
    ecmp = ecmp_over(instance.graph)
    source, target = ends.T
    set_metrics(ecmp, metrics)
    order = np.argsort(target, kind="stable")
    lanes = len(instance.ends)
    by_target = starts(np.bincount(target, minlength=len(ecmp.flow)))
    demands = _Demands(by_target, ints(order), ints(source[order]))
    room = np.array([8, 64]) * len(order)
    while True:
        rows = _Rows(
            np.zeros(2, np.int32),
            np.zeros((room[0], 3), np.int32),
            np.zeros(room[1], np.int32),
            np.zeros(room[1]),
            np.zeros(lanes),
            np.zeros(lanes),
        )
        _find_rows(ecmp, instance.states, demands, rows)
        if (rows.counts <= room).all():
            break
        room = rows.counts
    state, demand, end = rows.head[: rows.counts[0]].T
    entries = rows.share[: rows.counts[1]], rows.lane[: rows.counts[1]], np.append(0, end)
    return Shares.of(sparse.csr_array(entries, (len(end), lanes)), state, demand)


@lean_kernel
def _find_rows(ecmp: Ecmp, states: States, demands: _Demands, rows: _Rows) -> None:
    for target in range(len(ecmp.flow)):
        reached = find_next_hops(ecmp, target) if len(span(demands.start, target)) else 0
        for lane in range(len(rows.of_target)):
            rows.of_target[lane] = 0.0
        for at in span(demands.start, target):
            ecmp.flow[demands.source[at]] = ecmp.usual.is_known[demands.source[at]]
            forward(ecmp, ecmp.usual, reached, rows.of_demand)
            _add_row(rows, 0, demands.number[at])
        for failure in range(1, len(states.utilisation)):
            if not carries_traffic(ecmp, states, failure, rows.of_target):
                continue
            hits, repaired = repair(ecmp, states, failure)
            for at in span(demands.start, target):
                source = demands.source[at]
                is_hit = False
                for place in range(hits):
                    is_hit |= ecmp.hit[place] == source
                if is_hit:
                    ecmp.flow[source] = ecmp.repaired.is_known[source]
                    forward(ecmp, ecmp.repaired, repaired, rows.of_demand)
                    forward(ecmp, ecmp.usual, reached, rows.of_demand)
                    _add_row(rows, failure, demands.number[at])
            forget_failure(ecmp, states, failure, hits)


@helper
def _add_row(rows: _Rows, state: int, demand: int) -> None:
    row, entry = whole(rows.counts[0]), whole(rows.counts[1])
    for lane, share in enumerate(rows.of_demand):
        if share > 0:
            if entry < len(rows.lane):
                rows.lane[entry] = lane
                rows.share[entry] = share
            rows.of_target[lane] += share * (state == 0)
            rows.of_demand[lane] = 0.0
            entry = entry + 1
    if row < len(rows.head):
        rows.head[row, 0] = state
        rows.head[row, 1] = demand
        rows.head[row, 2] = entry
    rows.counts[0] = row + 1
    rows.counts[1] = entry
