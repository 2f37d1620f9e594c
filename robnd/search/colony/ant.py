"""The ant actor: builds plans from the colony's input, and reports them."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from robnd.kernels.compiling import compiling_notice
from robnd.mip.job import Capacities
from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.problem.miniature import miniature
from robnd.problem.plan import Plan, evaluate
from robnd.search.colony.construction import construct_routing
from robnd.search.colony.tallies import Tallies, Tally
from robnd.settings import Settings


class AntInput(NamedTuple):
    """All that an ant knows of the colony in one iteration."""

    iteration: int
    trails: Floats  # [periods, paths] summing to 1 for each demand; or [periods, links]
    parents: tuple[Plan, ...] = ()  # to go on from; the ants take them in turn
    line_count: int = 0  # if any, an ant goes on from the plan of the ant that many before it
    share_of_run_done: float = 0.0  # the share of the run that is over
    share_of_run_per_second: float = 0.0  # and its rise per second
    proposed_capacity: Capacities | None = None  # for the last line to route within


class AntReport(NamedTuple):
    iteration: int
    ant_numbers: list[int]  # their numbers in the iteration
    plans: list[Plan]
    seconds_taken: list[float]
    operator_tallies: Mapping[str, Tally] = {}
    notice: str = ""


class Ant:
    """The paper's ant. One of these per core builds its share of each iteration's plans."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._settings = settings
        self.set_instance(instance)

    def set_instance(self, instance: Instance) -> None:
        self._instance = instance

    def warm_up(self, is_reversed: bool = False) -> None:
        """Compile or load the kernels, so that the clock does not pay for it.

        Two processes that take them in opposite orders share the compiling.
        """
        loaders = type(self)(miniature(self._instance), self._settings)._kernel_loaders()
        for load in loaders[::-1] if is_reversed else loaders:
            load()
        compiling_notice()

    def build_plans(self, ant_input: AntInput, ants: Iterable[int], seconds: float) -> AntReport:
        """Build the plans of `ants`, or as many as `seconds` allow but at least one."""
        self._tallies, deadline = Tallies(), time.monotonic() + seconds
        report = AntReport(ant_input.iteration, [], [], [], self._tallies)
        for ant in ants:
            began = time.monotonic()
            if began > deadline and report.ant_numbers:
                break
            random = np.random.default_rng([self._settings.seed, ant_input.iteration, ant])
            parent = (
                ant_input.parents[
                    ant % (ant_input.line_count or len(ant_input.parents)) % len(ant_input.parents)
                ]
                if ant_input.parents
                else None
            )
            if ant_input.line_count and ant != ant_input.line_count - 1:
                ant_input = ant_input._replace(proposed_capacity=None)
            if ant_input.line_count and report.plans:
                parent, progress = (
                    report.plans[-1],
                    ant_input.share_of_run_done
                    + ant_input.share_of_run_per_second * report.seconds_taken[-1],
                )
                ant_input = ant_input._replace(share_of_run_done=min(1.0, progress))
            report.plans.append(self._build_plan(ant_input, parent, random, deadline))
            report.ant_numbers.append(ant)
            report.seconds_taken.append(time.monotonic() - began)
        return report._replace(notice=compiling_notice())

    @staticmethod
    def trail_count(instance: Instance) -> int:
        return len(instance.routes.path_demand)

    def _kernel_loaders(self) -> list[Callable[[], object]]:
        """Together, they call every kernel that an ant may need."""
        return [self._build_two_generations]

    def _build_two_generations(self) -> None:
        shape = self._instance.scenario.periods, self.trail_count(self._instance)
        ant_input = AntInput(0, floats(np.ones(shape)))
        parents = tuple(self.build_plans(ant_input, range(1), np.inf).plans)
        self.build_plans(ant_input._replace(parents=parents), range(1), np.inf)

    def _build_plan(
        self, ant_input: AntInput, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        return evaluate(self._instance, construct_routing(self._instance, ant_input.trails, random))
