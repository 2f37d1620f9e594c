"""Checks the paths that a user gives to a demand, and finds the backups that are missing."""

from functools import lru_cache
from operator import index
from typing import Any, Literal, NamedTuple

import numpy as np

from robnd.errors import InputError
from robnd.problem.graph.shortest import DELAY_FIT
from robnd.problem.instance import Instance
from robnd.problem.instance_arrays import Path
from robnd.problem.routing.explicit.backup_choice import backup_choice

_REMEMBERED = 2**17  # routes


class CheckedPaths(NamedTuple):
    demand: int
    lanes: tuple[Path, ...]  # of the working path, and then of the backups
    broken_rule: Literal["path", "backup"] | None


class PathChecker:
    """For the instance of one period."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._arrays = instance.arrays
        self._link_ends = self._arrays.link_ends.tolist()
        self._remembered = lru_cache(_REMEMBERED)(self._check)

    def checked(self, demand: int, working: Any, backups: Any) -> CheckedPaths:
        try:
            if not isinstance(working, tuple):
                working = self._as_path(demand, working)
            if not isinstance(backups, tuple):
                backups = tuple(self._as_path(demand, path) for path in backups or ())
            return self._remembered(demand, working, backups)
        except (TypeError, IndexError):
            raise InputError(
                f"Demand {self._arrays.demands[demand]} has the path {working!r:.60} and the "
                f"backups {backups!r:.60}: give each path as a tuple of link numbers, or as the "
                "number of a candidate."
            ) from None

    def _as_path(self, demand: int, given: Any) -> Path:
        if np.ndim(given):
            return tuple(map(index, given))
        return self._arrays.candidates[demand][index(given)]

    def _check(self, demand: int, working: Path, backups: tuple[Path, ...]) -> CheckedPaths:
        lanes, *given = (self._lanes(demand, path) for path in (working, *backups))
        found = backup_choice(self._instance).backups(demand, lanes, tuple(given))
        if not self._is_admissible(demand, working):
            return CheckedPaths(demand, (lanes, *(found or ())), "path")
        return CheckedPaths(demand, (lanes, *(found or ())), "backup" if found is None else None)

    def _lanes(self, demand: int, path: Path) -> Path:
        arrays = self._arrays
        links = len(self._link_ends)
        lanes = []
        source, target = arrays.demand_ends[demand].tolist()
        nodes = [source]
        for link in map(index, path):
            ends = self._link_ends[link] if 0 <= link < links else []
            if nodes[-1] not in ends[: 1 if arrays.link_model == "directed" else 2]:
                break
            leads_back = nodes[-1] != ends[0]
            lanes.append(link + links * (leads_back and arrays.link_model == "bidirected"))
            nodes.append(ends[not leads_back])
        if len(lanes) < len(path) or nodes[-1] != target or len(set(nodes)) < len(nodes):
            raise InputError(
                f"The links {tuple(map(index, path))} do not lead from {arrays.nodes[source]} to "
                f"{arrays.nodes[target]} without a loop, as demand {arrays.demands[demand]} needs."
            )
        return tuple(lanes)

    def _is_admissible(self, demand: int, path: Path) -> bool:
        limits = self._instance.admissible
        delay = self._instance.graph.delay[list(path)].sum()
        is_within = (
            len(path) <= limits.max_hops[demand] and delay <= limits.max_delay[demand] * DELAY_FIT
        )
        return path in self._arrays.candidates[demand] or (
            is_within and not limits.is_listed[demand]
        )


@lru_cache(maxsize=16)
def path_checker(instance: Instance) -> PathChecker:
    return PathChecker(instance)
