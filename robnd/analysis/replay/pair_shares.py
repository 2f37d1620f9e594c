"""Where a plan sends the traffic between pairs of sites, which need not be its demands."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy import sparse

from robnd.analysis.cheapest_paths import CheapestPaths
from robnd.analysis.opened_run import OpenedRun
from robnd.errors import InputError
from robnd.problem.arrays import Floats, ints
from robnd.problem.graph.candidates import PathFinder
from robnd.problem.loads.shares import Shares
from robnd.problem.network import Demand

_NO_VOLUME = 1e-30  # so that demands without any share their pair's traffic equally


class PairShares:
    """Demands with the same ends share a pair's traffic by their volumes.

    A pair that has no demand goes the way back of those that are opposite. One that has neither
    is *unplanned*, and takes the cheapest path that has capacity. The IGP routes all pairs alike.
    """

    def __init__(
        self, run: OpenedRun, period: int, capacity: Floats, pairs: Sequence[tuple[str, str]]
    ) -> None:
        """`capacity` is [links]."""
        instance = run.instance
        self._instance = instance
        self._shares = run.shares[period]
        self._pairs = pairs
        self._is_down = ~instance.states.is_up
        self._paths = CheapestPaths(instance)
        self._is_usable = instance.on_lanes(instance.usable[period])
        self._is_built = instance.on_lanes(capacity > 0)
        number = {node.name: n for n, node in enumerate(instance.network.nodes)}
        self._ends = ints([(number[a], number[b]) for a, b in pairs]).reshape(-1, 2)
        self._onward = self._parts(period, self._ends)
        has_own = self._onward.sum(axis=1) > 0
        may_go_back = ~has_own & (instance.network.link_model != "directed")
        self._back = self._parts(period, self._ends[:, ::-1]) * may_go_back[:, None]
        self.unplanned = np.flatnonzero((self._onward + self._back).sum(axis=1) == 0)
        self._of_any_pair = run.plan.routing.shares_between(instance, period, self._ends)

    def in_state(self, state: int) -> sparse.csr_array:
        """[pairs, lanes]."""
        if self._of_any_pair:
            return _rows_in(self._of_any_pair, state)
        rows = _rows_in(self._shares, state)
        opposite_lanes = np.roll(np.arange(rows.shape[1]), len(self._instance.network.links))
        planned = self._onward @ rows + (self._back @ rows)[:, opposite_lanes]
        return (planned + self._on_cheapest_paths(state)) * ~self._is_down[state]

    def stranded(self, state: int, shares: sparse.csr_array) -> list[int]:
        """The unplanned pairs that these shares leave without a way, unless a failure must."""
        without_way = self.unplanned[shares.sum(axis=1)[self.unplanned] == 0].tolist()
        if not state:
            return without_way
        cost = np.where(self._is_usable & ~self._is_down[state], 1.0, np.inf)
        return [pair for pair in without_way if self._paths.lanes(self._ends[pair], cost)]

    def _parts(self, period: int, ends: np.ndarray) -> sparse.csr_array:
        """[pairs, demands] the part of each pair's traffic that goes as the demand does."""
        between = defaultdict(list)
        for demand, (source, target) in enumerate(self._instance.admissible.ends.tolist()):
            between[source, target].append(demand)
        volume = np.maximum(self._instance.traffic.volume[period], _NO_VOLUME)
        found = sparse.lil_array((len(ends), len(volume)))
        for pair, (source, target) in enumerate(ends.tolist()):
            demands = between[source, target]
            found.rows[pair] = demands
            found.data[pair] = (volume[demands] / volume[demands].sum()).tolist()
        return found.tocsr()

    def _on_cheapest_paths(self, state: int) -> sparse.csr_array:
        """[pairs, lanes] of the unplanned pairs."""
        network = self._instance.network
        is_left = self._is_built & ~self._is_down[state]
        found = sparse.lil_array((len(self._pairs), len(is_left)))
        if len(self.unplanned) and is_left.any():
            finder = PathFinder(replace(network, links=tuple(compress(network.links, is_left))), 1)
            lanes_left = np.flatnonzero(is_left)
            for pair in self.unplanned.tolist():
                with suppress(InputError):  # there is no such path
                    (path,) = finder.candidates(Demand("", *self._pairs[pair], 1))
                    found.rows[pair] = sorted(lanes_left[list(path)].tolist())
                    found.data[pair] = [1.0] * len(path)
        return found.tocsr()


def _rows_in(shares: Shares, state: int) -> sparse.csr_array:
    """[demands, lanes] of all, whether or not that state moves them."""
    demands = shares.demand[shares.state == 0]
    return shares.rows[shares.row_numbers(np.full(len(demands), state), demands)]
