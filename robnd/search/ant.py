"""The ant actor: builds plans from the colony's brief, and reports them."""

import time
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.search.construction import construct
from robnd.search.miniature import miniature
from robnd.search.operators.operator import Tallies, Tally
from robnd.search.stages import is_plain
from robnd.settings import Settings


class Brief(NamedTuple):
    """All that an ant knows of the colony in one iteration."""

    iteration: int
    odds: Floats  # [periods, paths] summing to 1 for each demand
    parents: tuple[Plan, ...] = ()  # to go on from; the ants take them in turn


class Report(NamedTuple):
    iteration: int
    ants: list[int]  # their numbers in the iteration
    plans: list[Plan]
    seconds: list[float]
    operators: Mapping[str, Tally] = {}


class Ant:
    """The paper's ant. One of these per core builds its share of each iteration's plans."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._settings = settings
        self.take(instance)

    def take(self, instance: Instance) -> None:
        self._instance = instance

    def warm_up(self) -> None:
        """Compile or load the kernels, so that the clock does not pay for it."""
        small = miniature(is_plain(self._instance), self._instance.is_proportional)
        ant = type(self)(small, self._settings)
        brief = Brief(0, floats(np.ones((small.scenario.periods, len(small.routes.path_demand)))))
        parents = tuple(ant.build(brief, range(1), np.inf).plans)
        ant.build(brief._replace(parents=parents), range(1), np.inf)

    def build(self, brief: Brief, ants: Iterable[int], seconds: float) -> Report:
        """Build the plans of `ants`, or as many as `seconds` allow but at least one."""
        self._tallies, deadline = Tallies(), time.monotonic() + seconds
        report = Report(brief.iteration, [], [], [], self._tallies)
        for ant in ants:
            began = time.monotonic()
            if began > deadline and report.ants:
                break
            random = np.random.default_rng([self._settings.seed, brief.iteration, ant])
            report.plans.append(self._plan(brief, ant, random, deadline))
            report.ants.append(ant)
            report.seconds.append(time.monotonic() - began)
        return report

    def _plan(self, brief: Brief, ant: int, random: np.random.Generator, deadline: float) -> Plan:
        return evaluate(self._instance, construct(self._instance, brief.odds, random))
