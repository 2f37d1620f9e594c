"""The pheromone actor: owns the trails and the best plan."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from robnd.extend.calling import PartCaller
from robnd.extend.parts import NO_PARTS, Parts
from robnd.extend.relaxation import Relaxation
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.colony.messages import (
    AntInput,
    AntReport,
    BuiltPlan,
    ColonyInput,
    Lines,
    enter_plan,
)
from robnd.search.colony.own_colony import OwnColony
from robnd.search.colony.trails import Trails
from robnd.settings import Settings

_MOST_TRAIL_PLANS = 64  # only an iteration's best plans lay trails, as all cores wait for that


class ColonyState(NamedTuple):
    """All that a colony carries from one iteration to the next."""

    trails: Trails
    best: Plan | None = None
    elite: tuple[Plan, ...] = ()  # the hybrid's parents
    arrays: Mapping[str, np.ndarray] = {}  # of a colony that is a part


class Colony:
    """Its ants have no parents, and a part keeps its trails. The hybrid's colonies add both."""

    has_link_trails = False  # unless a part keeps them

    def __init__(self, instance: Instance, settings: Settings, parts: Parts = NO_PARTS) -> None:
        self._settings = settings
        self._parts = parts
        self._psi = settings.algorithm.psi or settings.ants
        self._caller: PartCaller | None = None
        self.set_instance(instance)

    def set_instance(self, instance: Instance) -> None:
        self._instance = instance
        self._reported: dict[tuple[int, int], BuiltPlan] = {}  # by iteration and ant

    def warm_up(self) -> None:
        for part in self._parts:
            self._caller = PartCaller(part, self._settings.time_limit)
            self._caller.prepare(self._instance)

    def start(self, relaxation: Relaxation, earlier: ColonyState | None = None) -> None:
        """Start from the relaxation, or go on from an `earlier` state."""
        self._relaxation = relaxation
        self._own = None
        if self._caller:
            arrays = earlier.arrays if earlier else {}
            self._own = OwnColony(self._caller, self._instance, relaxation, arrays)
            trails = self._own.trails()
        else:
            trails = earlier.trails if earlier else self._first_trails()
        self._state = earlier._replace(trails=trails) if earlier else ColonyState(trails)
        self._lines: Lines = dict(enumerate(self._state.elite))

    def ping(self) -> None:
        """A sign of life."""

    def start_iteration(self, iteration: int, colony_input: ColonyInput) -> AntInput:
        return AntInput(
            iteration,
            self._state.trails,
            share_of_run_done=colony_input.share_of_run_done,
            relaxation=self._relaxation,
        )

    def take_report(self, report: AntReport) -> None:
        self._reported |= {(built.iteration, built.ant): built for built in report.built}

    def take_plan(self, line: int, plan: Plan) -> None:
        """Of mod-RINS, which has started from that line's."""
        enter_plan(self._lines, line, plan)

    def learn(self, seconds_left: float = inf) -> ColonyState:
        """End the iteration. Plans count in the ants' order, whichever was reported first."""
        reported = [built for _, built in sorted(self._reported.items())]
        self._reported = {}
        if not reported:
            return self._state
        plans = [built.plan for built in reported]
        best = self._state.best
        for plan in plans:
            best = plan if plan.beats(best) else best
        self._enter(reported)
        self._state = self._state._replace(best=best, elite=self._elite())
        if not self._own:
            self._state = self._state._replace(trails=self._trails_after(plans))
        elif self._own.learn(plans, seconds_left):
            self._state = self._state._replace(trails=self._own.trails(), arrays=self._own.arrays())
        return self._state

    def _enter(self, reported: list[BuiltPlan]) -> None:
        """Into their lines of descent."""

    def _first_trails(self) -> Trails:
        raise NotImplementedError

    def _trails_after(self, plans: list[Plan]) -> Trails:
        raise NotImplementedError

    def _keep_best_lines(self, count: int) -> None:
        """Best first. Those without a plan come last."""
        ranked = sorted(self._lines.items(), key=lambda line: line[1].rank if line[1] else (inf, 0))
        self._lines = dict(ranked[:count])

    @staticmethod
    def _plans_for_trails(plans: list[Plan]) -> list[Plan]:
        """The plans that lay trails, the best last."""
        return sorted(plans, key=lambda plan: plan.rank, reverse=True)[-_MOST_TRAIL_PLANS:]

    def _elite(self) -> tuple[Plan, ...]:
        return tuple(filter(None, self._lines.values()))
