"""Where routers send the traffic of segment lists, in every state (RFC 9256, sections 5.1 and 8).

A headend verifies all segments, and takes the first of its lists that is valid. An adjacency
segment is valid while its link is up. A node segment is valid while its node can be reached, and
follows the IGP around a failure.
"""

from collections.abc import Collection, Sequence
from itertools import chain, count

import numpy as np
from scipy import sparse

from robnd.export.segments.segment_lists import Segment, SegmentList
from robnd.problem.arrays import ints, starts
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares
from robnd.problem.routing.igp.igp_shares import shares_between


def forwarded(
    instance: Instance, metrics: np.ndarray, lists: Sequence[Sequence[SegmentList]]
) -> Shares:
    """`lists` has each demand's, the most preferred first. Where none is valid, it is dropped."""

    def of_rank(rank: int, demands: Collection[int]) -> _Lists:
        chosen = [
            own[rank] if demand in demands and rank < len(own) else ()
            for demand, own in enumerate(lists)
        ]
        return _Lists(instance, metrics, chosen)

    tried = of_rank(0, range(len(lists)))
    demand, state = tried.states_that_matter()
    found = []
    for next_rank in count(1):
        is_valid, rows = tried.followed(demand, state)
        found.append((rows, state[is_valid], demand[is_valid]))
        if is_valid.all():
            break
        demand = demand[~is_valid]
        state = state[~is_valid]
        tried = of_rank(next_rank, set(demand.tolist()))
    all_rows, states, demands = zip(*found, strict=True)
    return Shares.of(sparse.vstack(all_rows, "csr"), np.hstack(states), np.hstack(demands))


class _Lists:
    """One for each demand. An empty one is always valid, and carries nothing."""

    def __init__(self, instance: Instance, metrics: np.ndarray, lists: list[SegmentList]) -> None:
        segments = list(chain.from_iterable(lists))
        to_nodes = sorted({segment for segment in segments if not segment.is_adjacency})
        lanes = len(instance.ends)
        number = {segment: lanes + n for n, segment in enumerate(to_nodes)}
        columns = ints([number.get(segment, segment.lane) for segment in segments])
        entries = np.ones(len(columns)), columns, starts(list(map(len, lists)))
        self._members = sparse.csr_array(entries, (len(lists), lanes + len(to_nodes)))
        self._of_segments = _shares_of_segments(instance, metrics, to_nodes)

    def states_that_matter(self) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a demand and a state: the one without a failure, and all that touch its list."""
        shares = self._of_segments
        has_row = sparse.csr_array((np.ones(len(shares.state)), (shares.demand, shares.state)))
        demand, state = (self._members @ has_row).nonzero()
        everyone = np.arange(self._members.shape[0])
        return (
            np.append(everyone, demand[state > 0]),
            np.append(np.zeros_like(everyone), state[state > 0]),
        )

    def followed(
        self, demand: np.ndarray, state: np.ndarray
    ) -> tuple[np.ndarray, sparse.csr_array]:
        """Whether the list of each demand is valid in its state, and the shares of those."""
        shares = self._of_segments
        members = self._members[demand].tocoo()
        rows = shares.row_numbers(state[members.row], members.col)
        sums = sparse.csr_array(
            (members.data, (members.row, rows)), (len(demand), len(shares.state))
        )
        is_valid = sums @ shares.is_lost == 0
        return is_valid, sums[is_valid] @ shares.rows


def _shares_of_segments(instance: Instance, metrics: np.ndarray, to_nodes: list[Segment]) -> Shares:
    """As if each were a demand: first an adjacency segment for each lane, and then these."""
    lanes = len(instance.ends)
    state, down = np.nonzero(~instance.states.is_up)
    ends = ints([(segment.tail, segment.head) for segment in to_nodes]).reshape(-1, 2)
    by_igp = shares_between(instance, metrics, ends)
    rows = [sparse.eye_array(lanes), sparse.csr_array((len(down), lanes)), by_igp.rows]
    return Shares.of(
        sparse.vstack(rows, "csr"),
        np.concatenate([np.zeros(lanes, int), state, by_igp.state]),
        np.concatenate([np.arange(lanes), down, lanes + by_igp.demand]),
    )
