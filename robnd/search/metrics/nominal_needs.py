"""What one traffic matrix needs of each link under some metrics. The search's inner loop."""

import numpy as np

from robnd.kernels import lean_kernel
from robnd.problem.arrays import Floats, floats, index
from robnd.problem.graph.states import States
from robnd.problem.instance import Instance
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

_ROUNDING = 1e-9  # of all traffic: what is left on a lane that a failure has emptied


class NominalNeeds:
    """Without the bands, all traffic to one target can be forwarded at once."""

    def __init__(self, instance: Instance, volume: Floats, usable: np.ndarray) -> None:
        self._instance = instance
        self._usable = usable
        self._ecmp = ecmp_over(instance.graph)
        matrix = np.zeros((len(instance.network.nodes),) * 2)
        np.add.at(matrix, tuple(instance.admissible.ends.T[::-1]), volume)
        self._matrix = floats(matrix)
        self._least = _ROUNDING * volume.sum()
        self._loads = np.zeros((instance.states.count + 1, len(instance.ends)))
        self._lost_anyway = self._forward(np.ones(len(usable)))

    def under(self, metrics: np.ndarray) -> tuple[Floats, Floats] | None:
        """[links] the need in the worst state, and [lanes] the load without a failure.

        None if the metrics lose traffic that others would not.
        """
        if self._forward(metrics) > self._lost_anyway:
            return None
        usual = self._loads[0]
        change = self._loads[1:-1].max(axis=0, initial=0)
        needs = np.maximum(usual, (usual + change) * self._instance.failure_weight)
        return self._instance.busier_lane(needs * (needs > self._least)), usual

    def _forward(self, metrics: np.ndarray) -> int:
        set_metrics(self._ecmp, metrics * self._usable)
        self._loads[:] = 0
        return _forward_all(self._ecmp, self._instance.states, self._matrix, self._loads)


@lean_kernel
def _forward_all(ecmp: Ecmp, states: States, matrix: Floats, loads: Floats) -> int:
    """`matrix` is [targets, sources]. Return how many of its entries are lost, in all states.

    `loads` gets a row without a failure, the change in each failure, and last a row to work in.
    """
    own = loads[-1]
    lost = 0
    count = len(states.utilisation)
    for target, volume in enumerate(matrix):
        reached = find_next_hops(ecmp, target)
        for node in range(len(volume)):
            ecmp.flow[node] = volume[node] * ecmp.usual.is_known[node]
            lost += count * (ecmp.flow[node] < volume[node])
        forward(ecmp, ecmp.usual, reached, own)
        for failure in range(1, count):
            if not carries_traffic(ecmp, states, failure, own):
                continue
            hits, repaired = repair(ecmp, states, failure)
            for place in range(hits):
                node = index(ecmp.hit[index(place)])
                ecmp.flow[node] = volume[node] * ecmp.repaired.is_known[node]
                lost += ecmp.flow[node] < volume[node]
            forward(ecmp, ecmp.repaired, repaired, loads[failure])
            for place in range(hits):  # their traffic leaves its old paths
                node = index(ecmp.hit[index(place)])
                ecmp.flow[node] = -volume[node]
            forward(ecmp, ecmp.usual, reached, loads[failure])
            forget_failure(ecmp, states, failure, hits)
        for lane in range(len(own)):
            loads[0, lane] = loads[0, lane] + own[lane]
            own[lane] = 0.0
    return lost
