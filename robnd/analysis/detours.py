"""Where a plan without backups could send the demands that a failure hits."""

import numpy as np
from scipy import sparse

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares, lanes_down
from robnd.problem.network import Demand
from robnd.verify.purchase_audit import FITS
from robnd.verify.topology import Topology


def with_detours(
    topology: Topology, instance: Instance, period: int, shares: Shares, capacity: Floats
) -> Shares:
    """They go largest first over the cheapest surviving path with room for their nominal volume.

    `capacity` is [links].
    """
    finder = _PathFinder(topology, instance)
    volume = instance.traffic.volume[period]
    _, usual = shares.in_state(0)
    limit = instance.on_lanes(capacity) * instance.scenario.failure_utilisation * FITS
    spare = limit - volume @ usual
    rows: list[int] = []
    lanes: list[int] = []
    for state, is_down in enumerate(lanes_down(instance)[1:], 1):
        own_rows = np.flatnonzero(shares.state == state)
        hit = shares.demand[own_rows]
        room = np.where(is_down, -np.inf, spare + volume[hit] @ usual[hit])
        for row in own_rows[np.argsort(-volume[hit], kind="stable")]:
            demand = shares.demand[row]
            taken = finder.cheapest(instance.demands[demand], room >= volume[demand])
            room[taken] -= volume[demand]
            rows += [row] * len(taken)
            lanes += taken
    detours = sparse.csr_array((np.ones(len(rows)), (rows, lanes)), shares.rows.shape)
    return shares._replace(rows=shares.rows + detours)


class _PathFinder:
    def __init__(self, topology: Topology, instance: Instance) -> None:
        self._topology = topology
        self._price = instance.unit_costs
        links = instance.network.links
        self._number = {
            (link.name, leads_back): number + leads_back * len(links)
            for number, link in enumerate(links)
            for leads_back in (False, True)
        }

    def cheapest(self, demand: Demand, is_allowed: np.ndarray) -> list[int]:
        """Its lanes, or none if the lanes that are allowed leave no way."""
        cost = np.where(is_allowed, self._price, np.inf).tolist()
        found = self._topology.search(
            demand.source, lambda lane: cost[self._number[lane]], demand.target
        )
        _, links = found.get(demand.target, (np.inf, ()))
        return [self._number[lane] for lane in self._topology.lanes(demand.source, links)]
