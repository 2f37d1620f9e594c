"""Writes a path as the fewest segments that force it."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from robnd.problem.graph.shortest import distances
from robnd.problem.instance import Instance

_NO_LANE = -1


class Segment(NamedTuple):
    """It leads from one node to another: over one lane, or else by the IGP's shortest paths."""

    tail: int
    head: int
    lane: int = _NO_LANE

    @property
    def is_adjacency(self) -> bool:
        return self.lane != _NO_LANE


SegmentList = tuple[Segment, ...]


class ListWriter:
    """A node segment stands for a part of a path that is the only shortest one without a failure.

    That part stays the only shortest one in every failure that leaves it up. So a list holds at
    once, and does not wait for the IGP to converge.
    """

    def __init__(self, instance: Instance, metrics: np.ndarray) -> None:
        """`metrics` is [links], with 0 for those that take no part."""
        self._graph = instance.graph
        self._ends = instance.ends.tolist()
        self._metric = instance.on_lanes(np.where(metrics > 0, metrics, np.inf))
        self._distance = distances(self._graph, self._metric)
        self._only_lanes = cache(self._find_only_lanes)
        self._segment = cache(Segment)  # many lists share one

    def fewest_segments(
        self, source: int, lanes: Sequence[int], adjacencies: Collection[int]
    ) -> SegmentList:
        """The lanes in `adjacencies` get adjacency segments, whatever the IGP would do.

        Each node segment reaches back as far as it can. That is best, as any part of the only
        shortest path is the only shortest one too.
        """
        nodes = self._nodes_on(source, lanes)
        found = []
        last = len(lanes)
        while last:
            only_lane = self._only_lanes(nodes[last])
            first = last
            while first and lanes[first - 1] not in adjacencies:
                if only_lane[nodes[first - 1]] != lanes[first - 1]:
                    break
                first -= 1
            if first < last:
                found.append(self._segment(nodes[first], nodes[last]))
            else:
                first -= 1
                found.append(self._segment(nodes[first], nodes[last], lanes[first]))
            last = first
        return tuple(reversed(found))

    def _nodes_on(self, source: int, lanes: Sequence[int]) -> list[int]:
        nodes = [source]
        for lane in lanes:
            one, other = self._ends[lane]
            nodes.append(other if nodes[-1] == one else one)
        return nodes

    def _find_only_lanes(self, target: int) -> list[int]:
        """[nodes] the lane over which each sends all its traffic for the target, if it has one."""
        graph = self._graph
        distance = self._distance[target]
        through = self._metric[graph.lane] + distance[graph.head]
        leads_on = np.isfinite(through) & (through == distance[graph.tail])
        only_lane = np.full(len(distance), _NO_LANE)
        only_lane[graph.tail[leads_on]] = graph.lane[leads_on]
        only_lane[np.bincount(graph.tail[leads_on], minlength=len(distance)) > 1] = _NO_LANE
        return only_lane.tolist()
