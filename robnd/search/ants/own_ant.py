"""Runs the user's own ant, and shows it the colony."""

import time
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from robnd.extend import plan as public
from robnd.mip.scheduling import scheduled_baseline
from robnd.problem.graph.own_paths import sum_along_paths
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.colony.ant import Ant
from robnd.search.colony.messages import AntInput
from robnd.search.colony.trails import FLOOR, normalised_per_demand


class ColonyView:
    """What a user's ant is told of the colony. Names without an underscore are public."""

    def __init__(
        self, instance: Instance, ant_input: AntInput, parent: Plan | None, deadline: float
    ) -> None:
        self._instance = instance
        self._input = ant_input
        self._parent = parent
        self._deadline = deadline
        self.iteration = ant_input.iteration
        self.progress = ant_input.share_of_run_done  # from 0 to 1

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @cached_property
    def parent(self) -> public.Plan | None:
        """The plan of this ant's line of descent, if it has one yet."""
        return public.public_plan(self._instance, self._parent) if self._parent else None

    @cached_property
    def elite(self) -> tuple[public.Plan, ...]:
        """The plans of all lines."""
        return tuple(public.public_plan(self._instance, plan) for plan in self._input.parents)

    def trail(self, period: int, demand: int) -> np.ndarray:
        """[the demand's candidates] the pheromone on each, above 0 and summing to 1."""
        first, end = self._instance.own_paths.path_start[demand : demand + 2]
        return self._path_trails[period, first:end].copy()

    @cached_property
    def _path_trails(self) -> np.ndarray:
        """Where the trails lie on the links, a path has the product of its links'."""
        instance = self._instance
        trails = np.maximum(self._input.trails, FLOOR)
        if self._input.has_link_trails:
            logs = [
                sum_along_paths(instance.own_paths, instance.on_lanes(np.log(t))) for t in trails
            ]
            trails = np.exp(np.maximum(logs, -500))
        return normalised_per_demand(instance.own_paths, trails)


class OwnAnt(Ant):
    def _kernel_loaders(self) -> list[Callable[[], object]]:
        return []

    def _within_limits(
        self, ant_input: AntInput, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        """If it has none in time, or one with paths that are not allowed, the parent goes on."""
        instance = self._instance
        (ant,) = self._own("ant")
        colony = ColonyView(instance, ant_input, parent, deadline)
        found = ant.call(
            (instance, colony, random), deadline, partial(public.priced_anew, instance)
        )
        if not (found or ant.notice):
            ant.notice = (
                f"{ant.part} has returned a path that its demand may not take, or one that leaves "
                "no backup. Such plans are dropped."
            )
        return found or parent or scheduled_baseline(instance)
