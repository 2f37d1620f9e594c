"""The ant actor: builds plans from the colony's brief, and reports them."""

import time
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.search.construction import construct
from robnd.settings import Settings


class Brief(NamedTuple):
    """All that an ant knows of the colony in one iteration."""

    iteration: int
    probabilities: Floats  # [periods, paths]


class Report(NamedTuple):
    iteration: int
    ants: list[int]  # their numbers in the iteration
    plans: list[Plan]
    seconds: list[float]


class Ant:
    """The paper's ant. One of these per core builds its share of each iteration's plans."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._instance, self._settings = instance, settings

    def warm_up(self) -> None:
        """Compile or load the kernels, so that the clock does not pay for it."""
        shape = self._instance.scenario.periods, len(self._instance.routes.path_demand)
        self.build(Brief(0, floats(np.ones(shape))), range(1), np.inf)

    def build(self, brief: Brief, ants: range, seconds: float) -> Report:
        """Build the plans of `ants`, or as many as `seconds` allow but at least one."""
        report, deadline = Report(brief.iteration, [], [], []), time.monotonic() + seconds
        for ant in ants:
            began = time.monotonic()
            if began > deadline and report.ants:
                break
            random = np.random.default_rng([self._settings.seed, brief.iteration, ant])
            routing = construct(self._instance, brief.probabilities, random)
            report.plans.append(evaluate(self._instance, routing))
            report.ants.append(ant)
            report.seconds.append(time.monotonic() - began)
        return report
