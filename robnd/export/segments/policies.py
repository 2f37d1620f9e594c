"""Each demand's policy: its paths as segment lists, in the order in which a headend tries them.

A policy is *exact* in a state if its traffic then goes where the plan says. For that, a path that
the plan leaves in a failure must become invalid, and so needs an adjacency segment on the failed
link: a node segment would follow the IGP around it.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robnd.export.segments.routers import forwarded
from robnd.export.segments.segment_lists import ListWriter, Segment, SegmentList
from robnd.problem.graph.paths import Paths
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares


class CandidatePath(NamedTuple):
    rank: int  # 0 for the working path
    lanes: list[int]
    segments: SegmentList


class Policy(NamedTuple):
    demand: int
    candidate_paths: list[CandidatePath]  # the most preferred first
    drops: bool  # its traffic if no list is valid; else that follows the IGP
    follows_plan: bool = True  # in every state

    @property
    def by_igp(self) -> SegmentList:
        working = self.candidate_paths[0].segments
        return (Segment(working[0].tail, working[-1].head),)

    @property
    def is_needed(self) -> bool:
        """If not, the IGP does the same by itself."""
        return self.candidate_paths[0].segments != self.by_igp

    @property
    def lists(self) -> list[SegmentList]:
        """All that a headend would try."""
        own = [path.segments for path in self.candidate_paths]
        return own if self.drops else [*own, self.by_igp]


class _Use(NamedTuple):
    """Of the failures that take down all of a demand's earlier paths, by what a path does."""

    used: set[int]  # it is up
    left: set[int]  # it is down too, and the demand goes on to a later one or is dropped


class PolicyWriter:
    """For one routing under one set of metrics, which several periods may share."""

    def __init__(
        self,
        instance: Instance,
        paths: Paths,
        path_ids: np.ndarray,
        metrics: np.ndarray,
        deepest: float,
    ) -> None:
        """`path_ids` is [demands, ranks], with −1 throughout for a demand without volume."""
        self._instance = instance
        self._paths = paths
        self._path_ids = path_ids
        self._metrics = metrics
        self._deepest = deepest
        self._lists = ListWriter(instance, metrics)
        self._down_in = [set(np.flatnonzero(lane).tolist()) for lane in ~instance.states.is_up.T]

    def is_for(self, path_ids: np.ndarray, metrics: np.ndarray) -> bool:
        return np.array_equal(path_ids, self._path_ids) and np.array_equal(metrics, self._metrics)

    @cached_property
    def first_try(self) -> tuple[dict[int, Policy], Shares]:
        """The policies by demand, exact wherever that is not too deep, and where they send it."""
        demands = np.flatnonzero(self._path_ids[:, 0] >= 0).tolist()
        policies = {demand: self.policy(demand) for demand in demands}
        return policies, self.forwarded(policies)

    def forwarded(self, policies: Mapping[int, Policy]) -> Shares:
        demands = range(len(self._path_ids))
        lists = [policies[demand].lists if demand in policies else [] for demand in demands]
        return forwarded(self._instance, self._metrics, lists)

    def policy(self, demand: int, exact_in: Collection[int] = ()) -> Policy:
        """Where a list would be too deep, the policy is exact only in these states."""
        instance = self._instance
        source = int(instance.admissible.ends[demand, 0])
        drops = instance.has_failures and not instance.states.protected[demand]
        paths = [self._paths.lanes(path).tolist() for path in self._path_ids[demand] if path >= 0]
        found = []
        for rank, (lanes, use) in enumerate(zip(paths, self._uses(paths, drops), strict=True)):
            segments = self._list(source, lanes, use.left)
            if len(segments) > self._deepest:
                segments = self._list(source, lanes, use.left.intersection(exact_in))
            is_dispensable = rank > 0 and use.used.isdisjoint(exact_in)
            if len(segments) <= self._deepest or not is_dispensable:
                found.append(CandidatePath(rank, lanes, segments))
        return Policy(demand, found, drops)

    def _uses(self, paths: list[list[int]], drops: bool) -> Iterator[_Use]:
        """For each of a demand's paths. If all of a protected demand's are down, it has no way."""
        down_in = [set().union(*(self._down_in[lane] for lane in lanes)) for lanes in paths]
        without_a_way = set() if drops else set.intersection(*down_in)
        reached = down_in[0]
        for down in down_in:
            yield _Use(used=reached - down, left=(reached & down) - without_a_way)
            reached = reached & down

    def _list(self, source: int, lanes: list[int], invalid_in: set[int]) -> SegmentList:
        adjacencies = {lane for lane in lanes if not invalid_in.isdisjoint(self._down_in[lane])}
        return self._lists.fewest_segments(source, lanes, adjacencies)
