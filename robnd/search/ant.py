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
from robnd.settings import Settings


class Brief(NamedTuple):
    """All that an ant knows of the colony in one iteration."""

    iteration: int
    odds: Floats  # [periods, paths] summing to 1 for each demand; or [periods, links]
    parents: tuple[Plan, ...] = ()  # to go on from; the ants take them in turn
    lines: int = 0  # if any, an ant goes on from the plan of the ant that many before it
    progress: float = 0.0  # the share of the run that is over
    pace: float = 0.0  # and its rise per second
    proposal: Floats | None = None  # [links] capacities for the last line to route within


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
        small = miniature(self._instance)
        ant = type(self)(small, self._settings)
        brief = Brief(0, floats(np.ones((small.scenario.periods, self._trail_count(small)))))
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
            parent = (
                brief.parents[ant % (brief.lines or len(brief.parents)) % len(brief.parents)]
                if brief.parents
                else None
            )
            if brief.lines and ant != brief.lines - 1:
                brief = brief._replace(proposal=None)
            if brief.lines and report.plans:
                parent, progress = (
                    report.plans[-1],
                    brief.progress + brief.pace * report.seconds[-1],
                )
                brief = brief._replace(progress=min(1.0, progress))
            report.plans.append(self._plan(brief, parent, random, deadline))
            report.ants.append(ant)
            report.seconds.append(time.monotonic() - began)
        return report

    def _trail_count(self, instance: Instance) -> int:
        return len(instance.routes.path_demand)

    def _plan(
        self, brief: Brief, parent: Plan | None, random: np.random.Generator, deadline: float
    ) -> Plan:
        return evaluate(self._instance, construct(self._instance, brief.odds, random))
