"""Runs an ant that is a part, the user's own or the paper's, and shows it the colony."""

import time
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from robnd.extend import plan as public
from robnd.extend.relaxation import Relaxation
from robnd.mip.scheduling import scheduled_baseline
from robnd.problem.arrays import Floats, floats
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.colony.ant import Ant
from robnd.search.colony.construction import draw_choices
from robnd.search.colony.messages import AntInput
from robnd.search.colony.trails import Trails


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

    @property
    def relaxation(self) -> Relaxation:
        assert self._input.relaxation
        return self._input.relaxation

    @property
    def trails(self) -> np.ndarray:
        """[periods, demands, candidates] the pheromone: above 0, and summing to 1 for a demand."""
        return _trails_by_demand(self._instance, self._input.trails)

    def trail(self, period: int, demand: int) -> np.ndarray:
        """[the demand's candidates] its part of `trails`."""
        return self.trails[period, demand, : self._instance.own_paths.counts[demand]].copy()


@lru_cache(maxsize=1)
def _trails_by_demand(instance: Instance, trails: Trails) -> Floats:
    """The ants of a batch share them."""
    return floats(instance.own_paths.by_demand(trails.on_paths(instance, trails.floor)))


class OwnAnt(Ant):
    def _kernel_loaders(self) -> list[Callable[[], object]]:
        """Those of the paper's ant."""
        instance = self._instance
        odds = np.ones((instance.scenario.periods, *instance.own_paths.table_shape))
        draw = partial(draw_choices, instance, odds, np.random.default_rng(0))
        return [draw, partial(cheapest_path_plan, instance)]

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
